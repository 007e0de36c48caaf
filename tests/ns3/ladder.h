#ifndef MANET_TEST_LADDER_H
#define MANET_TEST_LADDER_H

#include "network.h"

#include <functional>

namespace ns3::manet::test
{

/** Ten nodes in five hops, with two relays side by side at each, and one flow from end to end. */
class Ladder : public Network
{
  public:
    struct Result
    {
        uint32_t sent{0};
        /** The packets that came at least once. */
        uint32_t arrived{0};
        uint32_t duplicates{0};
        /** From the middle of the flow until the first packet that was sent after it came. */
        Time resumed{Time::Max()};
    };

    /** A hop is 200 m long on a disc, and 25 m otherwise. */
    Ladder(const Ipv4RoutingHelper& routing, const Radio& radio);

    /** Runs the flow. Midway, `fault` is given the relay in use at the end of the second hop. */
    Result Flow(double perSecond,
                uint32_t bytes,
                double seconds,
                const std::function<void(uint32_t relay)>& fault = {});
};

/** The protocols in MANET_PROTOCOLS_TO_TEST, which is `all` or names, or else the `usual` ones. */
std::vector<std::string> ProtocolsToTest(const std::vector<std::string>& usual);

} // namespace ns3::manet::test

#endif
