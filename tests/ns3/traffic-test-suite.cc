// What applications send arrives: UDP, TCP, ping, broadcasts and loopback, as FlowMonitor counts.

#include "network.h"

#include "ns3/boolean.h"
#include "ns3/flow-id-tag.h"
#include "ns3/flow-monitor-helper.h"
#include "ns3/icmpv4.h"
#include "ns3/inet-socket-address.h"
#include "ns3/ipv4-list-routing-helper.h"
#include "ns3/ipv4-raw-socket-factory.h"
#include "ns3/tcp-socket-factory.h"
#include "ns3/uinteger.h"
#include "ns3/v4traceroute-helper.h"
#include "ns3/v4traceroute.h"

#include <algorithm>
#include <regex>

namespace ns3::manet::test
{

namespace
{

struct Traffic : Case<Traffic>
{
    using Case::Case;

    void DatagramsArriveIntact()
    {
        Network network(m_routing, CHAIN);
        network.Run(SETTLE_S);
        network.Stream(1);
        // Up to, at and past the 2268 bytes that fill a frame.
        for (uint32_t size : {1, 512, 1700, 2268, 2269, 5000})
        {
            std::vector<uint8_t> bytes(size);
            std::generate(bytes.begin(), bytes.end(), [next = size]() mutable {
                return next++ % 251;
            });
            auto packet = Create<Packet>(bytes.data(), size);
            packet->AddPacketTag(FlowIdTag(size));
            network.received.clear();
            network.Send(packet);
            network.Run(2);

            NS_TEST_ASSERT_MSG_EQ(network.received.size(), 1, "a datagram of " << size << " bytes");
            std::vector<uint8_t> arrived(network.received[0]->GetSize());
            network.received[0]->CopyData(arrived.data(), network.received[0]->GetSize());
            FlowIdTag tag;
            network.received[0]->PeekPacketTag(tag);
            NS_TEST_EXPECT_MSG_EQ((arrived == bytes), true, "the bytes of a datagram of " << size);
            NS_TEST_EXPECT_MSG_EQ(tag.GetFlowId(), size, "its tag");
        }
    }

    void TcpTransfers()
    {
        Network network(m_routing, CHAIN);
        auto server = Socket::CreateSocket(network.nodes.Get(3), TcpSocketFactory::GetTypeId());
        server->Bind(InetSocketAddress(Ipv4Address::GetAny(), PORT));
        server->Listen();
        const auto accept = +[](Network* to, Ptr<Socket> socket, const Address&) {
            socket->SetRecvCallback(MakeCallback(&Network::Receive, to));
        };
        server->SetAcceptCallback({}, MakeBoundCallback(accept, &network));
        auto client = Socket::CreateSocket(network.nodes.Get(0), TcpSocketFactory::GetTypeId());
        Simulator::ScheduleWithContext(0, Seconds(1), [&] {
            client->Connect(InetSocketAddress(network.AddressOf(3), PORT));
            client->Send(Create<Packet>(50000));
        });
        network.Run(40);
        NS_TEST_EXPECT_MSG_EQ(network.receivedBytes, 50000, "bytes received");
    }

    /** As ns-3's ping applications do it, whose names differ between releases. */
    void PingIsAnsweredOnce()
    {
        Network network(m_routing, CHAIN);
        network.Run(SETTLE_S);
        auto socket = Socket::CreateSocket(network.nodes.Get(0), Ipv4RawSocketFactory::GetTypeId());
        socket->SetAttribute("Protocol", UintegerValue(1));
        socket->SetRecvCallback(MakeCallback(&Network::Receive, &network));
        Icmpv4Header icmp;
        icmp.SetType(Icmpv4Header::ICMPV4_ECHO);
        auto request = Create<Packet>();
        request->AddHeader(Icmpv4Echo());
        request->AddHeader(icmp);
        Simulator::ScheduleWithContext(0, Time(), [&] {
            socket->SendTo(request, 0, InetSocketAddress(network.AddressOf(3), 0));
        });
        network.Run(10);

        // In older releases, a raw socket also sees its own request on its way round by loopback.
        size_t answers = 0;
        for (const Ptr<Packet>& packet : network.received)
        {
            Ipv4Header ip;
            packet->RemoveHeader(ip);
            packet->RemoveHeader(icmp);
            if (icmp.GetType() != Icmpv4Header::ICMPV4_ECHO)
            {
                NS_TEST_EXPECT_MSG_EQ(ip.GetSource(), network.AddressOf(3), "who answered");
                NS_TEST_EXPECT_MSG_EQ(+icmp.GetType(), +Icmpv4Header::ICMPV4_ECHO_REPLY, "type");
                answers++;
            }
        }
        NS_TEST_EXPECT_MSG_EQ(answers, 1, "answers");
    }

    void BroadcastsReachNeighbours()
    {
        Network network(m_routing, {CHAIN[0], CHAIN[1]});
        network.Send(Create<Packet>(10), Ipv4Address::GetBroadcast());
        network.Send(Create<Packet>(20), "10.0.0.255");
        network.Run(1);
        NS_TEST_EXPECT_MSG_EQ(network.receivedBytes, 30, "bytes received");
    }

    void SubnetBroadcastsAreFloodedOnRequest()
    {
        for (const auto& [flooded, listed] : {std::pair{false, false}, {true, false}, {true, true}})
        {
            m_routing.Set("EnableBroadcast", BooleanValue(flooded));
            Ipv4ListRoutingHelper list;
            list.Add(m_routing, 10);
            // The last node hears two copies, and the first hears its own packet again.
            Network network(listed ? static_cast<Ipv4RoutingHelper&>(list) : m_routing, DIAMOND);
            network.Send(Create<Packet>(10), Ipv4Address::GetBroadcast());
            network.Run(1);
            network.Send(Create<Packet>(20), "10.0.0.255");
            network.Run(1);
            NS_TEST_EXPECT_MSG_EQ(network.receivedBytes,
                                  (flooded ? 20U : 0U),
                                  "bytes received; in a list: " << listed);
        }
    }

    void TracerouteNamesEachHop()
    {
        std::ostringstream report;
        Network network(m_routing, CHAIN);
        network.Run(SETTLE_S);
        V4TraceRouteHelper helper(network.AddressOf(3));
        const auto tracer = DynamicCast<V4TraceRoute>(helper.Install(network.nodes.Get(0)).Get(0));
        tracer->Print(Create<OutputStreamWrapper>(&report));
        tracer->SetStopTime(Seconds(20));
        network.Run(21);
        const std::regex hops("1 10.0.0.2 [^*]*2 10.0.0.3 [^*]*3 10.0.0.4 ");
        NS_TEST_EXPECT_MSG_EQ(std::regex_search(report.str(), hops), true, report.str());
    }

    /** NetAnim draws a route path by asking each node in turn for a route. */
    void RouteOutputShowsThePath()
    {
        Network network(m_routing, CHAIN);
        network.Run(SETTLE_S);
        network.Stream(10);
        Ipv4Header header;
        header.SetDestination(network.AddressOf(3));
        for (uint32_t node = 0; node < 3; node++)
        {
            Socket::SocketErrno error = Socket::ERROR_NOTERROR;
            const auto route =
                network.Routing(node)->RouteOutput(Create<Packet>(), header, nullptr, error);
            NS_TEST_EXPECT_MSG_EQ(route->GetGateway(), network.AddressOf(node + 1), "next hop");
        }
    }

    void ANodeReachesItself()
    {
        Network network(m_routing, CHAIN);
        network.Send(Create<Packet>(10), Ipv4Address::GetLoopback());
        network.Send(Create<Packet>(20), network.AddressOf(0));
        network.Run(1);
        NS_TEST_EXPECT_MSG_EQ(network.receivedBytes, 30, "bytes received");
    }

    void FlowMonitorCounts()
    {
        FlowMonitorHelper helper;
        Network network(m_routing, CHAIN);
        const Ptr<FlowMonitor> monitor = helper.InstallAll();
        network.Stream(10);
        network.Send(Create<Packet>(512), "10.0.0.99");
        network.Run(60);

        const auto& flows = monitor->GetFlowStats();
        NS_TEST_ASSERT_MSG_EQ(flows.size(), 2, "flows");
        NS_TEST_EXPECT_MSG_EQ(flows.at(1).txPackets, 10, "packets sent");
        NS_TEST_EXPECT_MSG_EQ(flows.at(1).rxPackets, 10, "packets received");
        NS_TEST_EXPECT_MSG_EQ(flows.at(1).rxBytes, 10 * 540, "bytes received");
        NS_TEST_EXPECT_MSG_EQ(flows.at(1).timesForwarded, 20, "times forwarded");
        NS_TEST_EXPECT_MSG_EQ(flows.at(2).lostPackets, 1, "packets lost for want of a route");
    }
};

struct TrafficSuite : Suite<Traffic>
{
    TrafficSuite()
        : Suite("manet-rs-traffic")
    {
        const std::vector<std::string> all = ManetHelper::GetProtocolNames();
        Add(all, "datagrams arrive intact", &Traffic::DatagramsArriveIntact);
        Add(all, "TCP transfers", &Traffic::TcpTransfers);
        Add(all, "a ping is answered once", &Traffic::PingIsAnsweredOnce);
        Add({"dsr", "aodv"}, "broadcasts reach neighbours", &Traffic::BroadcastsReachNeighbours);
        Add({"dsr", "aodv"},
            "broadcasts are flooded",
            &Traffic::SubnetBroadcastsAreFloodedOnRequest);
        Add(all, "traceroute names each hop", &Traffic::TracerouteNamesEachHop);
        Add(all, "RouteOutput shows the path", &Traffic::RouteOutputShowsThePath);
        Add({"dsr", "aodv"}, "a node reaches itself", &Traffic::ANodeReachesItself);
        Add({"dsr", "mpsr", "aodv"}, "FlowMonitor counts", &Traffic::FlowMonitorCounts);
    }
} g_suite;

} // namespace

} // namespace ns3::manet::test
