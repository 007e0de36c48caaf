// Traffic between the ad hoc network and hosts that do not run its protocol.

#include "network.h"

#include "ns3/csma-helper.h"
#include "ns3/flow-monitor-helper.h"
#include "ns3/ipv4-list-routing-helper.h"
#include "ns3/ipv4-static-routing-helper.h"
#include "ns3/point-to-point-helper.h"
#include "ns3/string.h"

namespace ns3::manet::test
{

namespace
{

constexpr uint32_t GATEWAY = 3;
constexpr uint32_t WIRED = 4;

/** Radios join nodes 0 to 3 in a chain, and a wire joins node 3 to node 4. */
struct Gateway : Case<Gateway>
{
    Gateway(const std::string& protocol, const std::string& name, Check check)
        : Case(protocol, name, check)
    {
        m_list.Add(m_static, 0);
        m_list.Add(m_routing, 10);
    }

    void SetDefaultRoute(const Network& network, uint32_t node, Ipv4Address gateway) const
    {
        m_static.GetStaticRouting(network.nodes.Get(node)->GetObject<Ipv4>())
            ->SetDefaultRoute(gateway, 1);
    }

    void Connect(Network& network, bool ethernet) const
    {
        network.Number(network.AddRadios(CHAIN));
        const NodeContainer ends(network.nodes.Get(GATEWAY), network.nodes.Get(WIRED));
        PointToPointHelper line;
        line.SetDeviceAttribute("DataRate", StringValue("10Mbps"));
        const auto wire =
            network.Number(ethernet ? CsmaHelper().Install(ends) : line.Install(ends));
        SetDefaultRoute(network, WIRED, wire.GetAddress(0));
        network.Run(SETTLE_S);
    }

    void ExpectBothWays(Network& network)
    {
        NS_TEST_EXPECT_MSG_EQ(network.Stream(10, true), 10, "packets from the wire");
        NS_TEST_EXPECT_MSG_EQ(network.Stream(10), 10, "packets to the wire");
        network.receivedBytes = 0;
        network.Send(Create<Packet>(5000));
        network.Run(2);
        network.SendBack(Create<Packet>(4000));
        network.Run(2);
        NS_TEST_EXPECT_MSG_EQ(network.receivedBytes, 9000, "bytes of long datagrams");
    }

    void ADefaultRouteLeadsToIt()
    {
        // The wired host may have been given the same stack as all the others.
        for (const Ipv4RoutingHelper* wired :
             std::vector<const Ipv4RoutingHelper*>{&m_static, &m_list})
        {
            Network network({&m_list, &m_list, &m_list, &m_list, wired}, 5);
            Connect(network, wired == &m_list);
            SetDefaultRoute(network, 0, network.AddressOf(GATEWAY));
            NS_TEST_EXPECT_MSG_EQ(network.Stream(10), 10, "packets before any from the wire");
            ExpectBothWays(network);
        }
    }

    void AnswersFindTheirWayBack()
    {
        for (bool ethernet : {false, true})
        {
            Network network({&m_routing, &m_routing, &m_routing, &m_routing, &m_static}, 5);
            Connect(network, ethernet);
            ExpectBothWays(network);
        }
    }

    void FlowMonitorCounts()
    {
        FlowMonitorHelper helper;
        Network network({&m_list, &m_list, &m_list, &m_list, &m_static}, 5);
        Connect(network, false);
        const Ptr<FlowMonitor> monitor = helper.InstallAll();
        network.Stream(10, true);
        network.Stream(10);
        NS_TEST_EXPECT_MSG_EQ(monitor->GetFlowStats().at(1).rxPackets, 10, "from the wire");
        NS_TEST_EXPECT_MSG_EQ(monitor->GetFlowStats().rbegin()->second.rxPackets,
                              10,
                              "to the wire");
    }

    void AGatewayOutOfReachIsADrop()
    {
        Network network({&m_list, &m_list, &m_list, &m_list, &m_static}, 5);
        Connect(network, false);
        SetDefaultRoute(network, 0, network.AddressOf(GATEWAY));
        network.Move(GATEWAY, FAR_AWAY);
        std::vector<Ipv4Address> dropped;
        const auto note = +[](std::vector<Ipv4Address>* list,
                              const Ipv4Header& header,
                              Ptr<const Packet>,
                              const std::string&) { list->push_back(header.GetDestination()); };
        network.Routing(0)->TraceConnectWithoutContext("Drop", MakeBoundCallback(note, &dropped));
        network.Send(Create<Packet>(512));
        network.Run(60);
        NS_TEST_ASSERT_MSG_EQ(dropped.size(), 1, "drops");
        NS_TEST_EXPECT_MSG_EQ(dropped.front(), network.AddressOf(WIRED), "the destination shown");
    }

    Ipv4StaticRoutingHelper m_static;
    Ipv4ListRoutingHelper m_list;
};

struct GatewaySuite : Suite<Gateway>
{
    GatewaySuite()
        : Suite("manet-rs-gateway")
    {
        const std::vector<std::string> all = ManetHelper::GetProtocolNames();
        Add(all, "a default route leads to it", &Gateway::ADefaultRouteLeadsToIt);
        Add(all, "answers find their way back", &Gateway::AnswersFindTheirWayBack);
        Add({"aodv", "dsr"}, "FlowMonitor counts", &Gateway::FlowMonitorCounts);
        Add({"aodv", "dsr"}, "one out of reach is a drop", &Gateway::AGatewayOutOfReachIsADrop);
    }
} g_suite;

} // namespace

} // namespace ns3::manet::test
