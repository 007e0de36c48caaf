// A broken link is noticed on every radio, with and without RTS/CTS, idle and saturated.

#include "ladder.h"

#include "ns3/rng-seed-manager.h"

#include <iostream>
#include <set>

namespace ns3::manet::test
{

namespace
{

constexpr double FLOW_S = 20;

Ladder::Result
Flow(const std::string& protocol, const Radio& radio, double perSecond, uint32_t bytes, bool breaks)
{
    Ladder ladder(ManetHelper(protocol), radio);
    return ladder.Flow(perSecond, bytes, FLOW_S, [&](uint32_t relay) {
        if (breaks)
        {
            ladder.Move(relay, FAR_AWAY);
        }
    });
}

bool
HoldsSaturated(const std::string& protocol, const Radio& radio)
{
    // A chain carries a third of its radios' rate at best.
    const uint32_t bytes = 1400;
    const double perSecond = RateBps(radio) / 2.5 / (8 * bytes);
    const Ladder::Result whole = Flow(protocol, radio, perSecond, bytes, false);
    const Ladder::Result broken = Flow(protocol, radio, perSecond, bytes, true);
    std::cout << " saturated, " << broken.arrived << " against " << whole.arrived << " of "
              << whole.sent << ", again after " << broken.resumed.GetSeconds() << " s;";
    return whole.arrived < 0.9 * whole.sent && broken.resumed < Seconds(3) &&
           broken.arrived >= 0.8 * whole.arrived;
}

/** It prints each cell's figures. As one case, it goes on to the end after a cell has failed. */
struct Table : TestCase
{
    Table()
        : TestCase("a relay leaves")
    {
    }

    void DoRun() override
    {
        for (const std::string& protocol : ProtocolsToTest({"aodv", "dsr"}))
        {
            for (const std::string& standard : Standards())
            {
                Check(protocol, {standard, false});
                Check(protocol, {standard, true});
            }
        }
    }

    void Check(const std::string& protocol, const Radio& radio)
    {
        const std::string cell = protocol + " on " + radio.standard + (radio.rtsCts ? ", RTS" : "");
        std::cout << cell << ":";
        // At the higher rate packets queue for the lost neighbour, and so are aggregated.
        const bool aggregates = std::set<std::string>{"n", "ac", "ax"}.count(radio.standard) > 0;
        for (double perSecond : aggregates ? std::vector{10.0, 50.0} : std::vector{10.0})
        {
            const Ladder::Result light = Flow(protocol, radio, perSecond, 512, true);
            std::cout << " " << light.arrived << " of " << light.sent << ";";
            NS_TEST_EXPECT_MSG_GT_OR_EQ(light.arrived, 0.95 * light.sent, cell);
        }

        // Saturation is chaotic: one lost flood can cost a protocol seconds. A cell that misses is
        // run again, until it has held in most runs or has had five.
        const uint64_t first = RngSeedManager::GetRun();
        uint32_t held = 0;
        uint32_t runs = 0;
        do
        {
            RngSeedManager::SetRun(first + runs++);
            held += HoldsSaturated(protocol, radio);
        } while (2 * held <= runs && runs < 5);
        RngSeedManager::SetRun(first);
        std::cout << std::endl;
        NS_TEST_EXPECT_MSG_GT(2 * held, runs, cell << ", saturated");
    }
};

struct LadderSuite : TestSuite
{
    LadderSuite()
        : TestSuite("manet-rs-ladder")
    {
        AddTestCase(new Table);
    }
} g_suite;

} // namespace

} // namespace ns3::manet::test
