#include "flooding.h"

#include "ns3/simulator.h"

namespace ns3::manet
{

namespace
{

/** Longer than a copy lingers in queues, and shorter than a source takes to reuse its numbers. */
constexpr double MEMORY_S = 30;
/** Without it, neighbours that hear one copy would all send theirs in the same slot. */
constexpr double JITTER_S = 0.01;

} // namespace

Flooding::Flooding(Ptr<Ipv4> ipv4,
                   uint32_t interface,
                   bool wrap,
                   Neighbours& neighbours,
                   Ptr<UniformRandomVariable> random)
    : m_ipv4(ipv4),
      m_interface(interface),
      m_wrap(wrap),
      m_neighbours(neighbours),
      m_random(random)
{
}

Flooding::~Flooding()
{
    for (Relayed& relayed : m_history)
    {
        relayed.sending.Cancel();
    }
}

std::optional<IpPacket>
Flooding::Receive(const IpPacket& copy)
{
    for (; !m_history.empty() && Now() - m_history.front().at > Seconds(MEMORY_S);
         m_history.pop_front())
    {
        m_seen.erase(m_history.front().key);
    }
    const IpPacket packet = copy.Untunnel().value_or(copy);
    const Ipv4Header& header = packet.header;
    const Key key{header.GetSource(),
                  header.GetProtocol(),
                  header.GetIdentification(),
                  header.GetFragmentOffset()};
    if (m_ipv4->GetInterfaceForAddress(header.GetSource()) >= 0 || !m_seen.insert(key).second)
    {
        return std::nullopt;
    }
    m_history.push_back({key, Now(), {}});
    if (header.GetTtl() > 1)
    {
        IpPacket next{header, packet.body->Copy()};
        next.header.SetTtl(header.GetTtl() - 1);
        m_history.back().sending = Simulator::Schedule(Seconds(m_random->GetValue(0, JITTER_S)),
                                                       &Flooding::Send,
                                                       this,
                                                       next);
    }
    return packet;
}

void
Flooding::Send(const IpPacket& packet)
{
    const uint32_t limit = m_ipv4->GetMtu(m_interface) - packet.header.GetSerializedSize();
    for (const IpPacket& piece : m_wrap ? packet.Tunnel(limit) : std::vector{packet})
    {
        m_neighbours.Send(Ipv4Address::GetBroadcast(), piece);
    }
}

} // namespace ns3::manet
