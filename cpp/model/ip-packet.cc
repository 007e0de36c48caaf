#include "ip-packet.h"

#include "ns3/node.h"

namespace ns3::manet
{

namespace
{

constexpr uint8_t IP_IN_IP = 4;
constexpr uint32_t HEADER_BYTES = 20;

} // namespace

bool
IsForAll(Ipv4Address destination, const Ipv4InterfaceAddress& local)
{
    return destination.IsBroadcast() || destination.IsMulticast() ||
           (destination == local.GetBroadcast() && destination != local.GetLocal());
}

std::optional<IpPacket>
IpPacket::Parse(Ptr<const Packet> whole)
{
    uint8_t first = 0;
    // Ipv4Header reads no options.
    if (whole->GetSize() < HEADER_BYTES || whole->CopyData(&first, 1) != 1 || first != 0x45)
    {
        return std::nullopt;
    }
    IpPacket packet{{}, whole->Copy()};
    if (Node::ChecksumEnabled())
    {
        packet.header.EnableChecksum();
    }
    packet.body->RemoveHeader(packet.header);
    if (!packet.header.IsChecksumOk() || packet.header.GetPayloadSize() > packet.body->GetSize())
    {
        return std::nullopt;
    }
    // Ethernet pads short frames.
    packet.body->RemoveAtEnd(packet.body->GetSize() - packet.header.GetPayloadSize());
    return packet;
}

Ptr<Packet>
IpPacket::Assemble() const
{
    Ipv4Header sized = header;
    sized.SetPayloadSize(static_cast<uint16_t>(body->GetSize()));
    if (Node::ChecksumEnabled())
    {
        sized.EnableChecksum();
    }
    Ptr<Packet> whole = body->Copy();
    whole->AddHeader(sized);
    return whole;
}

bool
IpPacket::IsFragment() const
{
    return !header.IsLastFragment() || header.GetFragmentOffset() != 0;
}

std::vector<IpPacket>
IpPacket::Tunnel(uint32_t limit) const
{
    // Fragment offsets count in eights of bytes.
    const uint32_t step = (std::max(limit, HEADER_BYTES + 8) - HEADER_BYTES) / 8 * 8;
    std::vector<IpPacket> packets;
    for (uint32_t offset = 0; offset < body->GetSize(); offset += step)
    {
        const uint32_t length = std::min(step, body->GetSize() - offset);
        IpPacket fragment{header, body->CreateFragment(offset, length)};
        fragment.header.SetFragmentOffset(static_cast<uint16_t>(offset));
        if (offset + length < body->GetSize())
        {
            fragment.header.SetMoreFragments();
        }
        packets.push_back({header, fragment.Assemble()});
        packets.back().header.SetProtocol(IP_IN_IP);
    }
    return packets;
}

IpPacket
IpPacket::Untunnel() const
{
    const auto inner = header.GetProtocol() == IP_IN_IP ? Parse(body) : std::nullopt;
    return inner && inner->IsFragment() ? *inner : *this;
}

std::optional<IpPacket>
Reassembly::Add(const Address& sender, const IpPacket& fragment)
{
    const Ipv4Header& header = fragment.header;
    IpPacket& partial = m_partial[sender];
    if (header.GetFragmentOffset() == 0)
    {
        partial = {header, fragment.body->Copy()};
        return std::nullopt;
    }
    if (!partial.body || partial.body->GetSize() != header.GetFragmentOffset() ||
        partial.header.GetIdentification() != header.GetIdentification() ||
        partial.header.GetSource() != header.GetSource())
    {
        return std::nullopt;
    }
    partial.body->AddAtEnd(fragment.body);
    if (!header.IsLastFragment())
    {
        return std::nullopt;
    }
    partial.header.SetLastFragment();
    return std::move(m_partial.extract(sender).mapped());
}

} // namespace ns3::manet
