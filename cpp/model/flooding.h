#ifndef MANET_FLOODING_H
#define MANET_FLOODING_H

#include "neighbours.h"

#include "ns3/random-variable-stream.h"

#include <deque>
#include <set>

namespace ns3::manet
{

/** Passes each of the subnet's broadcasts on once, as ns-3's AODV does. */
class Flooding
{
  public:
    /**
     * With `wrap`, copies go inside IP-in-IP. That is for nodes with an Ipv4ListRouting, which
     * would hand every plain copy to the application.
     */
    Flooding(Ptr<Ipv4> ipv4,
             uint32_t interface,
             bool wrap,
             Neighbours& neighbours,
             Ptr<UniformRandomVariable> random);
    ~Flooding();
    Flooding(const Flooding&) = delete;
    Flooding& operator=(const Flooding&) = delete;

    /** Returns the packet for delivery, unless the node has had it before. */
    std::optional<IpPacket> Receive(const IpPacket& copy);

  private:
    /** The source, the protocol, the identification and the fragment's offset. */
    using Key = std::tuple<Ipv4Address, uint8_t, uint16_t, uint16_t>;

    struct Relayed
    {
        Key key;
        Time at;
        EventId sending;
    };

    void Send(const IpPacket& packet);

    Ptr<Ipv4> m_ipv4;
    uint32_t m_interface;
    bool m_wrap;
    Neighbours& m_neighbours;
    Ptr<UniformRandomVariable> m_random;
    std::set<Key> m_seen;
    std::deque<Relayed> m_history;
};

} // namespace ns3::manet

#endif
