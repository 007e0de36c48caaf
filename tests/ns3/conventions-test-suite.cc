// The module as a script steers and watches it: attributes, streams, traces and tables.

#include "network.h"

#include "ns3/basic-energy-source-helper.h"
#include "ns3/config.h"
#include "ns3/double.h"
#include "ns3/output-stream-wrapper.h"
#include "ns3/rng-seed-manager.h"
#include "ns3/string.h"
#include "ns3/uinteger.h"

#if __has_include("ns3/generic-battery-model-helper.h")
#define MANET_HAS_GENERIC_BATTERY
#include "ns3/generic-battery-model-helper.h"
#include "ns3/wifi-radio-energy-model-helper.h"
#endif

#include <sstream>

namespace ns3::manet::test
{

namespace
{

/** What one node's trace sources have told. */
struct Watcher
{
    explicit Watcher(Ptr<RoutingProtocol> routing)
    {
        routing->TraceConnectWithoutContext("ControlTx", MakeBoundCallback(&Count, &sent));
        routing->TraceConnectWithoutContext("ControlRx", MakeBoundCallback(&Count, &received));
        routing->TraceConnectWithoutContext("Drop", MakeCallback(&Watcher::Dropped, this));
        routing->TraceConnectWithoutContext("RouteChange", MakeCallback(&Watcher::Changed, this));
    }

    static void Count(uint32_t* count, const Ipv4Header& /* header */, Ptr<const Packet> /* body */)
    {
        ++*count;
    }

    void Dropped(const Ipv4Header& header, Ptr<const Packet> /* body */, const std::string& reason)
    {
        drops[header.GetDestination()] += reason;
    }

    void Changed(Ipv4Address destination, const std::vector<Route>& routes)
    {
        hops[destination] += routes.empty() ? "-" : std::to_string(routes[0].hops);
    }

    uint32_t sent{0};
    uint32_t received{0};
    std::map<Ipv4Address, std::string> drops;
    std::map<Ipv4Address, std::string> hops;
};

struct Conventions : Case<Conventions>
{
    using Case::Case;

    void StreamsAndRunsFixTheResult()
    {
        const uint64_t usual = RngSeedManager::GetRun();
        const auto arrival = [this](int64_t stream, uint64_t run) {
            RngSeedManager::SetRun(run);
            Network network(m_routing, CHAIN);
            m_routing.AssignStreams(network.nodes, stream);
            network.Stream(1);
            return network.arrivals.back();
        };
        const Time first = arrival(0, 1);
        const Time again = arrival(0, 1);
        const Time otherStreams = arrival(50, 1);
        const Time otherRun = arrival(0, 2);
        RngSeedManager::SetRun(usual);
        NS_TEST_EXPECT_MSG_EQ(again, first, "the same streams");
        NS_TEST_EXPECT_MSG_NE(otherStreams, first, "other streams");
        NS_TEST_EXPECT_MSG_NE(otherRun, first, "another run");
    }

    void EveryAttributeHasHelpAndReadsBack()
    {
        Network network(m_routing, CHAIN);
        const TypeId type = network.Routing(0)->GetInstanceTypeId();
        NS_TEST_ASSERT_MSG_GT(type.GetAttributeN(), 0, "attributes");
        for (size_t index = 0; index < type.GetAttributeN(); index++)
        {
            const auto attribute = type.GetAttribute(index);
            StringValue value;
            network.Routing(0)->GetAttribute(attribute.name, value);
            NS_TEST_EXPECT_MSG_GT(attribute.help.size(), 10, attribute.name);
            NS_TEST_EXPECT_MSG_EQ(value.Get(),
                                  attribute.initialValue->SerializeToString(attribute.checker),
                                  attribute.name);
        }
    }

    void AttributesTakeEffect()
    {
        Config::SetDefault("ns3::manet::Mpsr::RequestPeriod", TimeValue(MilliSeconds(1250)));
        m_routing.Set("RouteCount", UintegerValue(1));
        Network network(m_routing, DIAMOND);
        Config::Reset();
        network.Stream(4);
        NS_TEST_EXPECT_MSG_EQ(network.Routes(0).size(), 1, "routes held");

        TimeValue period;
        network.Routing(0)->GetAttribute("RequestPeriod", period);
        NS_TEST_EXPECT_MSG_EQ(period.Get(), MilliSeconds(1250), "the default that was set");
    }

    void APresetYieldsOnlyToValuesThatWereSet()
    {
        std::vector<Vector> tenHops;
        for (double x = 0; x <= 2000; x += 200)
        {
            tenHops.emplace_back(x, 0, 0);
        }
        m_routing.Set("Preset", StringValue("glomosim"));
        const size_t limited = Network(m_routing, tenHops).Stream(5);
        m_routing.Set("MaxRouteHops", UintegerValue(63));
        const size_t asUsual = Network(m_routing, tenHops).Stream(5);
        NS_TEST_EXPECT_MSG_EQ(limited, 0, "packets beyond the preset's nine hops");
        NS_TEST_EXPECT_MSG_EQ(asUsual, 5, "packets with the usual limit set again");
    }

    void BadValuesAreRefused()
    {
        NS_TEST_EXPECT_MSG_EQ(
            Config::SetDefaultFailSafe("ns3::manet::Mpsr::RouteCount", UintegerValue(17)),
            false,
            "a number out of range");
        NS_TEST_EXPECT_MSG_EQ(
            Config::SetDefaultFailSafe("ns3::manet::Dsr::Cache", StringValue("tree")),
            false,
            "an unknown word");
        NS_TEST_EXPECT_MSG_EQ(
            Config::SetDefaultFailSafe("ns3::manet::Dsr::Cache", StringValue("path")),
            true,
            "a known word");
        Config::Reset();
    }

    void TracesTell()
    {
        Network network(m_routing, CHAIN);
        Watcher source(network.Routing(0));
        network.Stream(1);
        NS_TEST_EXPECT_MSG_GT(source.sent, 0, "requests sent");
        NS_TEST_EXPECT_MSG_GT(source.received, 0, "replies received");
        NS_TEST_EXPECT_MSG_EQ(source.hops[network.AddressOf(3)], "3", "the route found");
        network.Move(1, FAR_AWAY);
        network.Stream(1);
        network.Run(60);
        NS_TEST_EXPECT_MSG_EQ(source.hops[network.AddressOf(3)], "3-", "the route lost");
        NS_TEST_EXPECT_MSG_EQ(source.drops[network.AddressOf(3)], "no_route", "the packet lost");
    }

    void TablesPrint()
    {
        std::ostringstream text;
        Network network(m_routing, CHAIN);
        m_routing.PrintRoutingTableAt(Seconds(2),
                                      network.nodes.Get(0),
                                      Create<OutputStreamWrapper>(&text));
        network.Stream(10);
        const std::string row = "\n10.0.0.4        10.0.0.2        10.0.0.1        3";
        NS_TEST_EXPECT_MSG_NE(text.str().find(row), std::string::npos, text.str());
    }

    void BystandersOverhear()
    {
        Network network(m_routing, {CHAIN[0], FAR_AWAY, CHAIN[1], CHAIN[2]});
        network.Stream(1);
        network.Move(1, {-200, 0, 0});
        network.Stream(1);
        NS_TEST_ASSERT_MSG_EQ(network.Routes(1).size(), 1, "the bystander's routes");
        NS_TEST_EXPECT_MSG_EQ(network.Routes(1)[0].size(), 4, "the nodes on its route");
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
                                  network.AddressOf(strong),
                                  "the best route's relay");
        }
    }

#ifdef MANET_HAS_GENERIC_BATTERY
    void GenericBatteriesRankRoutes()
    {
        for (uint32_t strong : {1, 2})
        {
            Network network(m_routing, DIAMOND);
            GenericBatteryModelHelper helper;
            const auto batteries = helper.Install(network.nodes);
            for (uint32_t node = 0; node <= network.Last(); node++)
            {
                helper.SetCellPack(batteries->Get(node), 1, node == strong ? 3 : 1);
                WifiRadioEnergyModelHelper().Install(network.nodes.Get(node)->GetDevice(1),
                                                     batteries->Get(node));
            }
            network.Stream(4);
            NS_TEST_ASSERT_MSG_EQ(network.Routes(0).size(), 2, "routes held");
            NS_TEST_EXPECT_MSG_EQ(network.Routes(0)[0][1],
                                  network.AddressOf(strong),
                                  "the best route's relay");
        }
    }
#endif
};

struct ConventionsSuite : Suite<Conventions>
{
    ConventionsSuite()
        : Suite("manet-rs-conventions")
    {
        const std::vector<std::string> engines = {"dsr", "mpsr", "aodv"};
        Add(engines, "streams and runs fix the result", &Conventions::StreamsAndRunsFixTheResult);
        Add(ManetHelper::GetProtocolNames(),
            "every attribute has help and reads back",
            &Conventions::EveryAttributeHasHelpAndReadsBack);
        Add({"mpsr"}, "attributes take effect", &Conventions::AttributesTakeEffect);
        Add({"dsr"}, "a preset yields", &Conventions::APresetYieldsOnlyToValuesThatWereSet);
        Add({"mpsr"}, "bad values are refused", &Conventions::BadValuesAreRefused);
        Add(engines, "traces tell", &Conventions::TracesTell);
        Add(engines, "tables print", &Conventions::TablesPrint);
        Add({"dsr", "mpsr"}, "bystanders overhear", &Conventions::BystandersOverhear);
        Add({"mpsr"}, "batteries rank routes", &Conventions::BatteriesRankRoutes);
#ifdef MANET_HAS_GENERIC_BATTERY
        Add({"mpsr"}, "generic batteries rank routes", &Conventions::GenericBatteriesRankRoutes);
#endif
    }
} g_suite;

} // namespace

} // namespace ns3::manet::test
