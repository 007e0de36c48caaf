#ifndef MANET_IP_PACKET_H
#define MANET_IP_PACKET_H

#include "ns3/ipv4-header.h"
#include "ns3/packet.h"

#include <optional>
#include <vector>

namespace ns3::manet
{

/** An IP header, and all that follows it. */
struct IpPacket
{
    Ipv4Header header;
    Ptr<Packet> body;

    /** Takes the IP header off a copy of `whole`, unless it has no sound one. */
    static std::optional<IpPacket> Parse(Ptr<const Packet> whole);

    /** The packet with its header on. */
    Ptr<Packet> Assemble() const;

    bool IsFragment() const;

    /**
     * Splits the packet into fragments, each inside an IP-in-IP packet whose body is at most
     * `limit` bytes. Each can then take a routing header of its own (RFC 4728, 8.5).
     */
    std::vector<IpPacket> Tunnel(uint32_t limit) const;

    /** The fragment inside a packet that Tunnel made, or else the packet itself. */
    IpPacket Untunnel() const;
};

} // namespace ns3::manet

#endif
