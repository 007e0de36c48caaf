#include "ip-packet.h"

#include "ns3/icmpv4-l4-protocol.h"
#include "ns3/node.h"

namespace ns3::manet
{

namespace
{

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

bool
IpPacket::MayCauseIcmpError() const
{
    uint8_t type = 0;
    body->CopyData(&type, 1);
    return header.GetFragmentOffset() == 0 &&
           (header.GetProtocol() != Icmpv4L4Protocol::PROT_NUMBER ||
            type == Icmpv4Header::ICMPV4_ECHO || type == Icmpv4Header::ICMPV4_ECHO_REPLY);
}

std::vector<IpPacket>
IpPacket::Tunnel(uint32_t limit) const
{
    // Fragment offsets count in eights of bytes.
    const uint32_t step = (std::max(limit, HEADER_BYTES + 8) - HEADER_BYTES) / 8 * 8;
    std::vector<IpPacket> packets;
    for (uint32_t offset = 0; offset < body->GetSize() || packets.empty(); offset += step)
    {
        const uint32_t length = std::min(step, body->GetSize() - offset);
        IpPacket fragment{header, body->CreateFragment(offset, length)};
        fragment.header.SetFragmentOffset(
            static_cast<uint16_t>(header.GetFragmentOffset() + offset));
        if (offset + length < body->GetSize())
        {
            fragment.header.SetMoreFragments();
        }
        IpPacket outer{header, fragment.Assemble()};
        outer.header.SetProtocol(IP_IN_IP);
        outer.header.SetFragmentOffset(0);
        outer.header.SetLastFragment();
        outer.header.SetPayloadSize(static_cast<uint16_t>(outer.body->GetSize()));
        packets.push_back(outer);
    }
    return packets;
}

std::optional<IpPacket>
IpPacket::Untunnel() const
{
    return header.GetProtocol() == IP_IN_IP && !IsFragment() ? Parse(body) : std::nullopt;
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
