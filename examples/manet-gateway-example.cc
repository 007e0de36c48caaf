// A node three hops from a gateway exchanges echoes with a server on the gateway's wire.
//
//     node 0 ... node 1 ... node 2 ... gateway ---- server
//
//     ./ns3 run "manet-gateway-example --protocol=mpsr"

#include "ns3/applications-module.h"
#include "ns3/core-module.h"
#include "ns3/internet-module.h"
#include "ns3/manet-rs-module.h"
#include "ns3/mobility-module.h"
#include "ns3/point-to-point-module.h"
#include "ns3/wifi-module.h"

using namespace ns3;

namespace
{

constexpr uint16_t ECHO_PORT = 7;
constexpr uint32_t ECHOES = 20;

/** Has `from` send echoes to `to`, which is at `address`, and counts the answers. */
void
Echo(Ptr<Node> from, Ptr<Node> to, Ipv4Address address, uint32_t* answers)
{
    UdpEchoServerHelper(ECHO_PORT).Install(to);
    UdpEchoClientHelper helper(address, ECHO_PORT);
    helper.SetAttribute("MaxPackets", UintegerValue(ECHOES));
    const Ptr<Application> client = helper.Install(from).Get(0);
    client->SetStartTime(Seconds(10));
    const auto count = +[](uint32_t* total, Ptr<const Packet>) { ++*total; };
    client->TraceConnectWithoutContext("Rx", MakeBoundCallback(count, answers));
}

} // namespace

int
main(int argc, char** argv)
{
    std::string protocol = "aodv";
    CommandLine command(__FILE__);
    command.AddValue("protocol", "A name that `manet protocols` lists", protocol);
    command.Parse(argc, argv);

    NodeContainer mobiles(4);
    const Ptr<Node> gateway = mobiles.Get(3);
    const auto server = CreateObject<Node>();
    MobilityHelper mobility;
    mobility.SetPositionAllocator("ns3::GridPositionAllocator", "DeltaX", DoubleValue(40));
    mobility.Install(mobiles);

    YansWifiPhyHelper phy;
    phy.SetChannel(YansWifiChannelHelper::Default().Create());
    WifiHelper wifi;
    wifi.SetStandard(WIFI_STANDARD_80211a);
    wifi.SetRemoteStationManager("ns3::ConstantRateWifiManager");
    WifiMacHelper mac;
    mac.SetType("ns3::AdhocWifiMac");
    const NetDeviceContainer radios = wifi.Install(phy, mac, mobiles);
    PointToPointHelper line;
    line.SetDeviceAttribute("DataRate", StringValue("100Mbps"));
    const NetDeviceContainer wire = line.Install(gateway, server);

    // The ad hoc protocol goes first in the list, and static routing holds the default routes.
    InternetStackHelper internet;
    internet.Install(server);
    Ipv4StaticRoutingHelper statics;
    Ipv4ListRoutingHelper list;
    list.Add(ManetHelper(protocol), 10);
    list.Add(statics, 0);
    internet.SetRoutingHelper(list);
    internet.Install(mobiles);
    const auto onAir = Ipv4AddressHelper("10.0.0.0", "255.255.255.0").Assign(radios);
    const auto onWire = Ipv4AddressHelper("192.168.0.0", "255.255.255.0").Assign(wire);

    statics.GetStaticRouting(server->GetObject<Ipv4>())->SetDefaultRoute(onWire.GetAddress(0), 1);
    for (uint32_t node = 0; node < 3; node++)
    {
        statics.GetStaticRouting(mobiles.Get(node)->GetObject<Ipv4>())
            ->SetDefaultRoute(onAir.GetAddress(3), 1);
    }

    uint32_t outward = 0;
    uint32_t inward = 0;
    Echo(mobiles.Get(0), server, onWire.GetAddress(1), &outward);
    Echo(server, mobiles.Get(0), onAir.GetAddress(0), &inward);
    Simulator::Stop(Seconds(35));
    Simulator::Run();
    std::cout << "the server answered " << outward << " of " << ECHOES << " echoes, and node 0 "
              << inward << std::endl;
    Simulator::Destroy();
    return 0;
}
