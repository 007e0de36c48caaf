#ifndef MANET_IP_PACKET_H
#define MANET_IP_PACKET_H

#include "ns3/ipv4-header.h"
#include "ns3/ipv4-interface-address.h"
#include "ns3/packet.h"

#include <map>
#include <optional>
#include <vector>

namespace ns3::manet
{

constexpr uint8_t IP_IN_IP = 4;

/** Whether `destination` means every neighbour, or a group, on the interface at `local`. */
bool IsForAll(Ipv4Address destination, const Ipv4InterfaceAddress& local);

/** What has happened to a data packet on this node. None of it goes on the air. */
struct Marks
{
    /** It came from a neighbour, and has not yet been passed on. */
    bool arrived{false};
    /** It came with no routing header, so IP has shown it to raw sockets. */
    bool seen{false};
    /** Ipv4ListRouting has handed it to the transport layer. */
    bool delivered{false};
};

/** An IP header, and all that follows it. */
struct IpPacket
{
    Ipv4Header header;
    Ptr<Packet> body;
    Marks marks{};

    /** Takes the IP header off a copy of `whole`, unless it has no sound one. */
    static std::optional<IpPacket> Parse(Ptr<const Packet> whole);

    /** The packet with its header on. */
    Ptr<Packet> Assemble() const;

    bool IsFragment() const;

    /** RFC 1122, 3.2.2: a later fragment may not, nor may an ICMP error. */
    bool MayCauseIcmpError() const;

    /**
     * Puts the packet inside IP-in-IP packets whose bodies are at most `limit` bytes, in fragments
     * if need be. Each can then take a routing header of its own (RFC 4728, 8.5).
     */
    std::vector<IpPacket> Tunnel(uint32_t limit) const;

    /** What is inside, if this is an IP-in-IP packet. */
    std::optional<IpPacket> Untunnel() const;
};

/** Joins the fragments that IP made of a packet for one link, on which they come in order. */
class Reassembly
{
  public:
    /** Returns the whole packet with its last fragment. */
    std::optional<IpPacket> Add(const Address& sender, const IpPacket& fragment);

  private:
    std::map<Address, IpPacket> m_partial;
};

} // namespace ns3::manet

#endif
