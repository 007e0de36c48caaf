// The host's side toward IP: the packets that it takes from there, delivers and drops.

#include "gateway.h"
#include "host.h"

#include "ns3/icmpv4-l4-protocol.h"

namespace ns3::manet
{

namespace
{

constexpr uint8_t TUNNEL_TTL = 64;

} // namespace

uint32_t
Host::GetPayloadLimit() const
{
    const auto headers =
        static_cast<uint32_t>(Ipv4Header().GetSerializedSize() + m_router->header_room());
    return m_device->GetMtu() - std::min<uint32_t>(m_device->GetMtu(), headers);
}

void
Host::Originate(const IpPacket& packet)
{
    // A packet that takes no routing header can be fragmented by IP as usual.
    const bool tooLong = m_router->header_room() > 0 && packet.body->GetSize() > GetPayloadLimit();
    if (!tooLong)
    {
        Submit(packet);
        return;
    }
    for (IpPacket& piece : packet.Tunnel(GetPayloadLimit()))
    {
        // A protocol tells packets apart by it.
        piece.header.SetIdentification(m_tunnelId++);
        Submit(piece);
    }
}

void
Host::OriginateInTunnel(const IpPacket& packet, Ipv4Address end)
{
    for (IpPacket& piece : packet.Tunnel(GetPayloadLimit()))
    {
        piece.header.SetSource(GetAddress());
        piece.header.SetDestination(end);
        piece.header.SetTtl(TUNNEL_TTL);
        piece.header.SetIdentification(m_tunnelId++);
        Submit(piece);
    }
}

bool
Host::Claims(Ptr<const Packet> packet, const Ipv4Header& header)
{
    return !m_delivering && m_receiver.Claims(packet, header);
}

/** Whether a unicast has come to a gateway from a host that does not route it by the protocol. */
bool
Host::IsFromOutside(const IpPacket& packet, const Address& sender) const
{
    if (!packet.marks.seen || m_owner.m_hosts.size() < 2 || IsAdHoc(m_device))
    {
        return false;
    }
    // The protocol's own data has a routing header, or else follows a route that a peer asked for.
    const Ipv4Address destination = packet.header.GetDestination();
    if (m_router->header_room() > 0 || m_peers.count(sender) == 0)
    {
        return true;
    }
    const std::vector<Route> table = GetTable();
    return destination != GetAddress() &&
           std::none_of(table.begin(), table.end(), [&](const Route& route) {
               return route.destination == destination;
           });
}

void
Host::Deliver(const IpPacket& packet)
{
    if (!m_ipv4->IsDestinationAddress(packet.header.GetDestination(), m_interface))
    {
        m_owner.m_gateway->Forward(packet);
        return;
    }
    const auto inner = packet.Untunnel();
    // A script may have IP-in-IP of its own.
    if (!inner || (!inner->IsFragment() && m_ipv4->GetProtocol(IP_IN_IP)))
    {
        HandUp(packet);
        return;
    }
    m_owner.m_gateway->NoteTunnel(inner->header.GetSource(),
                                  packet.header.GetSource(),
                                  m_interface);
    Deliver(*inner);
}

void
Host::HandUp(const IpPacket& packet)
{
    if (packet.marks.delivered)
    {
        return;
    }
    if (packet.marks.seen && !m_owner.m_deliver.IsNull())
    {
        m_owner.m_deliver(packet.body, packet.header, m_interface);
        return;
    }
    m_delivering = true;
    m_ipv4->Receive(m_device,
                    packet.Assemble(),
                    Ipv4L3Protocol::PROT_NUMBER,
                    m_device->GetAddress(),
                    m_device->GetAddress(),
                    NetDevice::PACKET_HOST);
    m_delivering = false;
}

void
Host::Drop(const IpPacket& packet, const std::string& reason)
{
    NS_LOG_INFO(GetAddress() << " drops a packet for " << packet.header.GetDestination() << ": "
                             << reason);
    // IP is not told. FlowMonitor would ignore another copy that arrives later, and would count
    // twice a packet that had waited for longer than its timeout.
    const IpPacket inner = packet.Untunnel().value_or(packet);
    m_owner.m_dropTrace(inner.header, inner.body, reason);
    const auto icmp = m_ipv4->GetObject<Icmpv4L4Protocol>();
    if (reason == "ttl_expired" && icmp && inner.MayCauseIcmpError() &&
        inner.header.GetDestination() == packet.header.GetDestination())
    {
        icmp->SendTimeExceededTtl(inner.header, inner.body, false);
    }
}

} // namespace ns3::manet
