// The module as an ns-3 script sees it: helpers, attributes, sockets, batteries and streams.

#include "ns3/basic-energy-source-helper.h"
#include "ns3/boolean.h"
#include "ns3/config.h"
#include "ns3/double.h"
#include "ns3/flow-id-tag.h"
#include "ns3/inet-socket-address.h"
#include "ns3/internet-stack-helper.h"
#include "ns3/ipv4-address-generator.h"
#include "ns3/ipv4-address-helper.h"
#include "ns3/manet-helper.h"
#include "ns3/manet-routing-protocol.h"
#include "ns3/mobility-helper.h"
#include "ns3/mobility-model.h"
#include "ns3/string.h"
#include "ns3/tcp-socket-factory.h"
#include "ns3/test.h"
#include "ns3/udp-socket-factory.h"
#include "ns3/uinteger.h"
#include "ns3/wifi-mac-helper.h"
#include "ns3/yans-wifi-helper.h"

using namespace ns3;

namespace
{

constexpr uint16_t PORT = 9;

/** Nodes that hear each other within 250 m. The first sends to the last. */
class Network
{
  public:
    Network(ManetHelper routing, const std::vector<Vector>& positions, int64_t stream = 0)
        : nodes(static_cast<uint32_t>(positions.size()))
    {
        MobilityHelper().Install(nodes);
        for (uint32_t node = 0; node < nodes.GetN(); node++)
        {
            Move(node, positions[node]);
        }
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
        wifi.AssignStreams(devices, 100);

        InternetStackHelper internet;
        internet.SetRoutingHelper(routing);
        internet.Install(nodes);
        routing.AssignStreams(nodes, stream);
        addresses = Ipv4AddressHelper("10.0.0.0", "255.0.0.0").Assign(devices);

        m_sink = Socket::CreateSocket(nodes.Get(Last()), UdpSocketFactory::GetTypeId());
        m_sink->Bind(InetSocketAddress(Ipv4Address::GetAny(), PORT));
        m_sink->SetRecvCallback(MakeCallback(&Network::Receive, this));
        m_source = Socket::CreateSocket(nodes.Get(0), UdpSocketFactory::GetTypeId());
        m_source->SetAllowBroadcast(true);
    }

    ~Network()
    {
        Simulator::Destroy();
        Ipv4AddressGenerator::Reset();
    }

    uint32_t Last() const
    {
        return nodes.GetN() - 1;
    }

    void Move(uint32_t node, const Vector& position) const
    {
        nodes.Get(node)->GetObject<MobilityModel>()->SetPosition(position);
    }

    void Send(Ptr<Packet> packet, Ipv4Address to = Ipv4Address::GetAny())
    {
        const InetSocketAddress address(to.IsAny() ? addresses.GetAddress(Last()) : to, PORT);
        Simulator::ScheduleWithContext(0, MilliSeconds(1), [this, packet, address] {
            m_source->SendTo(packet, 0, address);
        });
    }

    /** Sends packets a tenth of a second apart, and waits for the last. */
    void Stream(uint32_t packets)
    {
        for (uint32_t sent = 0; sent < packets; sent++)
        {
            Send(Create<Packet>(512));
            Run(0.1);
        }
        Run(3);
    }

    static void Run(double seconds)
    {
        Simulator::Stop(Seconds(seconds));
        Simulator::Run();
    }

    std::vector<std::vector<Ipv4Address>> Routes(uint32_t from) const
    {
        return nodes.Get(from)->GetObject<manet::RoutingProtocol>()->GetRoutes(
            addresses.GetAddress(Last()));
    }

    void Receive(Ptr<Socket> socket)
    {
        while (const Ptr<Packet> packet = socket->Recv())
        {
            received.push_back(packet);
            receivedBytes += packet->GetSize();
            lastArrival = Now();
        }
    }

    NodeContainer nodes;
    Ipv4InterfaceContainer addresses;
    std::vector<Ptr<Packet>> received;
    uint32_t receivedBytes{0};
    Time lastArrival;

  private:
    Ptr<Socket> m_sink;
    Ptr<Socket> m_source;
};

const std::vector<Vector> CHAIN = {{0, 0, 0}, {200, 0, 0}, {400, 0, 0}, {600, 0, 0}};
const std::vector<Vector> DIAMOND = {{0, 0, 0}, {200, 100, 0}, {200, -100, 0}, {400, 0, 0}};

/** One check, under one protocol. */
class Case : public TestCase
{
  public:
    using Check = void (Case::*)();

    Case(const std::string& protocol, const std::string& name, Check check)
        : TestCase(protocol + ": " + name),
          m_routing(protocol),
          m_check(check)
    {
    }

    void DatagramsArriveIntact()
    {
        Network network(m_routing, CHAIN);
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
            client->Connect(InetSocketAddress(network.addresses.GetAddress(3), PORT));
            client->Send(Create<Packet>(50000));
        });
        network.Run(30);
        NS_TEST_EXPECT_MSG_EQ(network.receivedBytes, 50000, "bytes received");
    }

    void BroadcastsReachNeighbours()
    {
        Network network(m_routing, {CHAIN[0], CHAIN[1]});
        network.Send(Create<Packet>(10), Ipv4Address::GetBroadcast());
        network.Send(Create<Packet>(20), "10.255.255.255");
        network.Run(1);
        NS_TEST_EXPECT_MSG_EQ(network.receivedBytes, 30, "bytes received");
    }

    void QueuedPacketsSurviveABreak()
    {
        Network network(m_routing, DIAMOND);
        network.Move(2, {0, 9000, 0});
        network.Stream(1);
        network.Move(1, {0, -9000, 0});
        network.Move(2, DIAMOND[2]);
        for (int packet = 0; packet < 5; packet++)
        {
            network.Send(Create<Packet>(512));
        }
        network.Run(5);
        NS_TEST_EXPECT_MSG_EQ(network.received.size(), 6, "packets received");
    }

    void AcknowledgementsFindABreak()
    {
        m_routing.Set("LinkFeedback", BooleanValue(false));
        QueuedPacketsSurviveABreak();
    }

    void BystandersOverhear()
    {
        Network network(m_routing, {CHAIN[0], {0, 9000, 0}, CHAIN[1], CHAIN[2]});
        network.Stream(1);
        network.Move(1, {-200, 0, 0});
        network.Stream(1);
        NS_TEST_ASSERT_MSG_EQ(network.Routes(1).size(), 1, "the bystander's routes");
        NS_TEST_EXPECT_MSG_EQ(network.Routes(1)[0].size(), 4, "the nodes on its route");
    }

    void StreamsFixTheRun()
    {
        const auto arrival = [this](int64_t stream) {
            Network network(m_routing, CHAIN, stream);
            network.Stream(1);
            return network.lastArrival;
        };
        const Time first = arrival(0);
        const Time again = arrival(0);
        const Time other = arrival(50);
        NS_TEST_EXPECT_MSG_EQ(again, first, "the same streams");
        NS_TEST_EXPECT_MSG_NE(other, first, "other streams");
    }

    void BatteriesRankRoutes()
    {
        for (uint32_t strong : {1, 2})
        {
            Network network(m_routing, DIAMOND);
            for (uint32_t node = 0; node <= network.Last(); node++)
            {
                BasicEnergySourceHelper battery;
                battery.Set("BasicEnergySourceInitialEnergyJ",
                            DoubleValue(node == strong ? 90 : 30));
                battery.Install(network.nodes.Get(node));
            }
            network.Stream(4);
            NS_TEST_ASSERT_MSG_EQ(network.Routes(0).size(), 2, "routes held");
            NS_TEST_EXPECT_MSG_EQ(network.Routes(0)[0][1],
                                  network.addresses.GetAddress(strong),
                                  "the best route's relay");
        }
    }

    void ParametersAreAttributes()
    {
        Config::SetDefault("ns3::manet::Mpsr::RequestPeriod", TimeValue(MilliSeconds(1250)));
        m_routing.Set("RouteCount", UintegerValue(1));
        Network network(m_routing, DIAMOND);
        Config::Reset();
        network.Stream(4);
        NS_TEST_EXPECT_MSG_EQ(network.Routes(0).size(), 1, "routes held");

        const auto protocol = network.nodes.Get(0)->GetObject<manet::RoutingProtocol>();
        TimeValue period;
        protocol->GetAttribute("RequestPeriod", period);
        NS_TEST_EXPECT_MSG_EQ(period.Get(), MilliSeconds(1250), "the default that was set");
        NS_TEST_EXPECT_MSG_EQ(protocol->SetAttributeFailSafe("RouteCount", UintegerValue(17)),
                              false,
                              "a value out of range");
    }

  private:
    void DoRun() override
    {
        (this->*m_check)();
    }

    ManetHelper m_routing;
    Check m_check;
};

class Suite : public TestSuite
{
  public:
    Suite()
        : TestSuite("manet-rs")
    {
        for (const char* protocol : {"dsr", "mpsr"})
        {
            Add(protocol, "datagrams arrive intact", &Case::DatagramsArriveIntact);
            Add(protocol, "TCP transfers", &Case::TcpTransfers);
            Add(protocol, "broadcasts reach neighbours", &Case::BroadcastsReachNeighbours);
            Add(protocol, "queued packets survive a break", &Case::QueuedPacketsSurviveABreak);
            Add(protocol, "acknowledgements find a break", &Case::AcknowledgementsFindABreak);
            Add(protocol, "bystanders overhear", &Case::BystandersOverhear);
            Add(protocol, "streams fix the run", &Case::StreamsFixTheRun);
        }
        Add("mpsr", "batteries rank routes", &Case::BatteriesRankRoutes);
        Add("mpsr", "parameters are attributes", &Case::ParametersAreAttributes);
    }

  private:
    void Add(const std::string& protocol, const std::string& name, Case::Check check)
    {
        AddTestCase(new Case(protocol, name, check));
    }
};

Suite g_suite;

} // namespace
