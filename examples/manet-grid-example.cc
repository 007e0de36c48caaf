// One flow crosses a grid of nine nodes, whose middle node drifts away. The program prints each
// change of the source's route, and writes NetAnim files if ns-3 has that module.
//
//     ./ns3 run "manet-grid-example --protocol=dabr"
//     ./ns3 run "manet-grid-example --PrintAttributes=ns3::manet::Dabr"

#include "ns3/applications-module.h"
#include "ns3/core-module.h"
#include "ns3/internet-module.h"
#include "ns3/manet-rs-module.h"
#include "ns3/mobility-module.h"
#include "ns3/wifi-module.h"
#ifdef MANET_HAS_NETANIM
#include "ns3/netanim-module.h"
#endif

using namespace ns3;

namespace
{

void
PrintChange(Ipv4Address wanted, Ipv4Address destination, const std::vector<manet::Route>& routes)
{
    if (destination != wanted)
    {
        return;
    }
    std::cout << Now().As(Time::S) << ":" << (routes.empty() ? " no route" : "");
    for (const manet::Route& route : routes)
    {
        std::cout << " " << route.hops << " hops by " << route.nextHop
                  << (&route == &routes.back() ? "" : ",");
    }
    std::cout << std::endl;
}

} // namespace

int
main(int argc, char** argv)
{
    std::string protocol = "aodv";
    std::string animation = "manet-grid.xml";
    std::string routes = "manet-grid-routes.xml";
    CommandLine command(__FILE__);
    command.AddValue("protocol", "A name that `manet protocols` lists", protocol);
    command.AddValue("animation", "The file for NetAnim", animation);
    command.AddValue("routes", "The file of routing tables and paths for NetAnim", routes);
    command.Parse(argc, argv);

    NodeContainer nodes(9);
    MobilityHelper mobility;
    mobility.SetPositionAllocator("ns3::GridPositionAllocator",
                                  "GridWidth",
                                  UintegerValue(3),
                                  "DeltaX",
                                  DoubleValue(160),
                                  "DeltaY",
                                  DoubleValue(160));
    mobility.SetMobilityModel("ns3::ConstantVelocityMobilityModel");
    mobility.Install(nodes);
    nodes.Get(4)->GetObject<ConstantVelocityMobilityModel>()->SetVelocity({8, -8, 0});

    YansWifiChannelHelper channel;
    channel.SetPropagationDelay("ns3::ConstantSpeedPropagationDelayModel");
    channel.AddPropagationLoss("ns3::RangePropagationLossModel", "MaxRange", DoubleValue(250));
    YansWifiPhyHelper phy;
    phy.SetChannel(channel.Create());
    WifiHelper wifi;
    wifi.SetStandard(WIFI_STANDARD_80211b);
    wifi.SetRemoteStationManager("ns3::ConstantRateWifiManager",
                                 "DataMode",
                                 StringValue("DsssRate2Mbps"));
    WifiMacHelper mac;
    mac.SetType("ns3::AdhocWifiMac");
    const NetDeviceContainer devices = wifi.Install(phy, mac, nodes);

    ManetHelper routing(protocol);
    InternetStackHelper internet;
    internet.SetRoutingHelper(routing);
    internet.Install(nodes);
    const Ipv4Address target =
        Ipv4AddressHelper("10.0.0.0", "255.255.255.0").Assign(devices).GetAddress(8);
    nodes.Get(0)->GetObject<manet::RoutingProtocol>()->TraceConnectWithoutContext(
        "RouteChange",
        MakeBoundCallback(&PrintChange, target));

    const InetSocketAddress address(target, 9);
    OnOffHelper source("ns3::UdpSocketFactory", address);
    source.SetConstantRate(DataRate("16384bps"));
    ApplicationContainer sending = source.Install(nodes.Get(0));
    sending.Start(Seconds(1));
    sending.Stop(Seconds(21.1));
    const auto sink = DynamicCast<PacketSink>(
        PacketSinkHelper("ns3::UdpSocketFactory", address).Install(nodes.Get(8)).Get(0));
    routing.PrintRoutingTableAt(Seconds(21), nodes.Get(0), Create<OutputStreamWrapper>(&std::cout));

#ifdef MANET_HAS_NETANIM
    AnimationInterface animator(animation);
    animator.EnableIpv4RouteTracking(routes, Seconds(2), Seconds(21), Seconds(1))
        .AddSourceDestination(0, "10.0.0.9");
#endif
    Simulator::Stop(Seconds(22));
    Simulator::Run();
    std::cout << sink->GetTotalRx() / 512 << " of 80 packets arrived" << std::endl;
    Simulator::Destroy();
    return 0;
}
