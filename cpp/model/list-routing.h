// What changes when the protocol is one of several in an Ipv4ListRouting.

#ifndef MANET_LIST_ROUTING_H
#define MANET_LIST_ROUTING_H

#include "ns3/ipv4-routing-protocol.h"
#include "ns3/socket.h"

namespace ns3::manet
{

/** Whether `ours` is in a list. A list delivers the node's packets before it asks any protocol. */
bool IsInList(Ptr<Ipv4> ipv4, const Ipv4RoutingProtocol* ours);

/**
 * Whether a later protocol in the list should route this packet: one has a route, and the
 * destination is not in the subnet of a radio. An on-demand protocol would otherwise take all.
 */
bool IsLeftToOthers(Ptr<Ipv4> ipv4, const Ipv4RoutingProtocol* ours, const Ipv4Header& header);

/** Binds a socket that discards what comes, so that UDP does not call the port unreachable. */
void OccupyPort(Ptr<Node> node, uint16_t port);

} // namespace ns3::manet

#endif
