// What differs between releases of ns-3.

#ifndef MANET_COMPAT_H
#define MANET_COMPAT_H

#include "ns3/ipv4-routing-protocol.h"

#include <type_traits>

/** The energy classes are in ns3 up to 3.41, and then here. Code that uses both finds them. */
namespace ns3::energy
{
}

namespace ns3::manet::compat
{

template <typename Packet, typename Header, typename Device, typename First, typename... Rest>
std::is_reference<First> TakesReferences(
    bool (Ipv4RoutingProtocol::*)(Packet, Header, Device, First, Rest...));

/** How RouteInput takes a callback: by value up to 3.38, and then by const reference. */
template <typename Callback>
using RouteInputArgument =
    std::conditional_t<decltype(TakesReferences(&Ipv4RoutingProtocol::RouteInput))::value,
                       const Callback&,
                       Callback>;

} // namespace ns3::manet::compat

#endif
