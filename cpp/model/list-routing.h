// What changes when the protocol is one of several in an Ipv4ListRouting.

#ifndef MANET_LIST_ROUTING_H
#define MANET_LIST_ROUTING_H

#include "ns3/ipv4-routing-protocol.h"
#include "ns3/socket.h"

namespace ns3::manet
{

/** Whether `ours` is in a list. A list delivers the node's packets before it asks any protocol. */
bool IsInList(Ptr<Ipv4> ipv4, const Ipv4RoutingProtocol* ours);

/** On a wire every node of the subnet is a neighbour, whether or not it runs the protocol. */
bool IsWired(Ptr<NetDevice> device);

bool IsInSubnet(Ptr<Ipv4> ipv4, uint32_t interface, Ipv4Address address);
bool IsInRadioSubnet(Ptr<Ipv4> ipv4, Ipv4Address address);

/**
 * The route that a later protocol in the list has, unless the destination is in the subnet of a
 * radio. An on-demand protocol would otherwise take every packet.
 */
Ptr<Ipv4Route> FindLaterRoute(Ptr<Ipv4> ipv4,
                              const Ipv4RoutingProtocol* ours,
                              const Ipv4Header& header);

/** Whether the route's next hop is a node of an ad hoc network, and so may be many hops off. */
bool IsThroughGateway(Ptr<const Ipv4Route> route);

/** Whether a later protocol has a route that it can use without our help. */
bool IsLeftToOthers(Ptr<Ipv4> ipv4, const Ipv4RoutingProtocol* ours, const Ipv4Header& header);

/** Binds a socket that discards what comes, so that UDP does not call the port unreachable. */
void OccupyPort(Ptr<Node> node, uint16_t port);

} // namespace ns3::manet

#endif
