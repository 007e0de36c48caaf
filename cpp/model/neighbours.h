#ifndef MANET_NEIGHBOURS_H
#define MANET_NEIGHBOURS_H

#include "ip-packet.h"

#include "ns3/event-id.h"
#include "ns3/ipv4-l3-protocol.h"

#include <functional>
#include <map>

namespace ns3::manet
{

/**
 * Sends packets to neighbours, whose hardware addresses it learns from the frames that it hears.
 *
 * It asks by ARP only for a neighbour that it has never heard, and treats no answer as a broken
 * link. ns-3's own ARP would hold three packets for three seconds, tell nobody, and then refuse
 * the neighbour for 100 s.
 */
class Neighbours
{
  public:
    using FailureCallback =
        std::function<void(Ipv4Address neighbour, std::vector<IpPacket> packets)>;

    /** `forward` is IP's way to pass a packet on, and may be null as yet. */
    Neighbours(Ptr<Ipv4L3Protocol> ipv4,
               uint32_t interface,
               const Ipv4RoutingProtocol::UnicastForwardCallback& forward,
               FailureCallback failed);
    ~Neighbours();
    Neighbours(const Neighbours&) = delete;
    Neighbours& operator=(const Neighbours&) = delete;

    void Learn(Ipv4Address neighbour, const Address& hardware);
    void LearnFromArp(Ptr<const Packet> packet);

    /** The neighbour with this hardware address, or 0.0.0.0. */
    Ipv4Address Identify(const Address& hardware) const;

    void Send(Ipv4Address nextHop, const IpPacket& packet);

    /** Stops asking, and returns the packets that waited for an answer. */
    std::vector<IpPacket> Abandon();

  private:
    struct Question
    {
        std::vector<IpPacket> waiting;
        uint32_t asked{0};
        EventId timer;
    };

    void Ask(Ipv4Address neighbour);

    Ptr<Ipv4L3Protocol> m_ipv4;
    Ptr<Ipv4Interface> m_interface;
    Ipv4Address m_address;
    const Ipv4RoutingProtocol::UnicastForwardCallback& m_forward;
    FailureCallback m_failed;
    std::map<Ipv4Address, Address> m_hardware;
    std::map<Address, Ipv4Address> m_owners;
    std::map<Ipv4Address, Question> m_questions;
};

} // namespace ns3::manet

#endif
