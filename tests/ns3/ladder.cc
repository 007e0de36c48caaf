#include "ladder.h"

#include "ns3/flow-id-tag.h"
#include "ns3/simulator.h"

#include <iterator>
#include <set>

namespace ns3::manet::test
{

namespace
{

constexpr uint32_t FIRST_CANDIDATE = 3;
/** For the last packets to arrive. */
constexpr double DRAIN_S = 3;

std::vector<Vector>
Rungs(double hop)
{
    std::vector<Vector> places = {{0, 0, 0}};
    for (double rung : {1, 2, 3, 4})
    {
        places.emplace_back(rung * hop, hop / 5, 0);
        places.emplace_back(rung * hop, -hop / 5, 0);
    }
    places.emplace_back(5 * hop, 0, 0);
    return places;
}

void
NoteForwarding(uint32_t* busy,
               uint32_t relay,
               const Ipv4Header&,
               Ptr<const Packet> packet,
               uint32_t)
{
    if (FlowIdTag tag; packet->FindFirstMatchingByteTag(tag))
    {
        *busy = relay;
    }
}

} // namespace

Ladder::Ladder(const Ipv4RoutingHelper& routing, const Radio& radio)
    : Network(routing, Rungs(radio.propagation == Propagation::Disc ? 200 : 25), radio)
{
}

Ladder::Result
Ladder::Flow(double perSecond,
             uint32_t bytes,
             double seconds,
             const std::function<void(uint32_t relay)>& fault)
{
    uint32_t busy = FIRST_CANDIDATE;
    for (uint32_t relay : {FIRST_CANDIDATE, FIRST_CANDIDATE + 1})
    {
        nodes.Get(relay)->GetObject<Ipv4>()->TraceConnectWithoutContext(
            "UnicastForward",
            MakeBoundCallback(&NoteForwarding, &busy, relay));
    }
    Run(SETTLE_S);

    Result result{static_cast<uint32_t>(perSecond * seconds)};
    const uint32_t middle = result.sent / 2;
    const Time midway = Now() + Seconds(middle / perSecond);
    for (uint32_t number = 0; number < result.sent; number++)
    {
        Simulator::Schedule(Seconds(number / perSecond), [&, number] {
            if (number == middle && fault)
            {
                fault(busy);
            }
            const auto packet = Create<Packet>(bytes);
            packet->AddByteTag(FlowIdTag(number));
            Send(packet);
        });
    }
    Run(seconds + DRAIN_S);

    std::set<uint32_t> numbers;
    for (size_t index = 0; index < received.size(); index++)
    {
        FlowIdTag tag;
        received[index]->FindFirstMatchingByteTag(tag);
        (numbers.insert(tag.GetFlowId()).second ? result.arrived : result.duplicates)++;
        if (tag.GetFlowId() >= middle)
        {
            result.resumed = Min(result.resumed, arrivals[index] - midway);
        }
    }
    return result;
}

std::vector<std::string>
ProtocolsToTest(const std::vector<std::string>& usual)
{
    const char* wanted = std::getenv("MANET_PROTOCOLS_TO_TEST");
    if (!wanted)
    {
        return usual;
    }
    std::istringstream words(wanted);
    return words.str() == "all"
               ? ManetHelper::GetProtocolNames()
               : std::vector<std::string>(std::istream_iterator<std::string>(words), {});
}

} // namespace ns3::manet::test
