// The ladder on 802.11a under Nakagami fading, where a lucky frame crosses two or three hops.

#include "ladder.h"

#include "ns3/aodv-helper.h"
#include "ns3/rng-seed-manager.h"
#include "ns3/wifi-net-device.h"
#include "ns3/wifi-phy.h"

#include <iostream>

namespace ns3::manet::test
{

namespace
{

constexpr uint64_t RUNS = 5;

/** The sum of several runs, in which every third node is `louderDb` above the others. */
Ladder::Result
RunAll(const std::string& cell,
       const Ipv4RoutingHelper& routing,
       const Radio& radio,
       double louderDb)
{
    std::cout << cell << ":";
    Ladder::Result sum;
    const uint64_t first = RngSeedManager::GetRun();
    for (uint64_t run = first; run < first + RUNS; run++)
    {
        RngSeedManager::SetRun(run);
        Ladder ladder(routing, radio);
        for (uint32_t node = 0; node <= ladder.Last(); node += 3)
        {
            DynamicCast<WifiNetDevice>(ladder.nodes.Get(node)->GetDevice(1))
                ->GetPhy()
                ->SetTxGain(louderDb);
        }
        const Ladder::Result result = ladder.Flow(10, 512, 25);
        std::cout << " " << result.arrived << "+" << result.duplicates;
        sum.sent += result.sent;
        sum.arrived += result.arrived;
        sum.duplicates += result.duplicates;
    }
    RngSeedManager::SetRun(first);
    std::cout << " of " << sum.sent / RUNS << std::endl;
    return sum;
}

/** It prints each run's packets and duplicates. As one case, it goes on after a failure. */
struct Table : TestCase
{
    Table()
        : TestCase("a static ladder")
    {
    }

    void DoRun() override
    {
        Check("fading", Propagation::Fading, 0);
        Check("one-way links", Propagation::LogDistance, 8);
        Check("both", Propagation::Fading, 8);
    }

    void Check(const std::string& name, Propagation propagation, double louderDb)
    {
        const Radio radio{"a", false, propagation};
        const Ladder::Result stock = RunAll(name + ", stock AODV", AodvHelper(), radio, louderDb);
        for (const std::string& protocol : ProtocolsToTest({"aodv", "aodv-optimal", "dsr", "mpsr"}))
        {
            const std::string cell = name + ", " + protocol;
            const Ladder::Result ours = RunAll(cell, ManetHelper(protocol), radio, louderDb);
            NS_TEST_EXPECT_MSG_GT_OR_EQ(ours.arrived, stock.arrived, cell);
            NS_TEST_EXPECT_MSG_LT(ours.duplicates, 0.05 * ours.sent, cell);
            if (protocol == "aodv" || protocol == "dsr" || protocol == "mpsr")
            {
                NS_TEST_EXPECT_MSG_GT_OR_EQ(ours.arrived, 0.95 * ours.sent, cell);
            }
        }
    }
};

struct FadingSuite : TestSuite
{
    FadingSuite()
        : TestSuite("manet-rs-fading")
    {
        AddTestCase(new Table);
    }
} g_suite;

} // namespace

} // namespace ns3::manet::test
