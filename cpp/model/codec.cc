#include "codec.h"

#include "ns3/abort.h"
#include "ns3/node.h"
#include "ns3/udp-header.h"

namespace ns3::manet
{

using manet_rs::Carriage;
using manet_rs::Datagram;

namespace
{

constexpr uint8_t UDP = 17;
constexpr uint8_t NO_NEXT_HEADER = 59;
constexpr uint32_t UDP_HEADER_BYTES = 8;
constexpr uint32_t OPTIONS_FIXED_BYTES = 4;

/** Routing bytes as a header, so that they can join a payload without copying it. */
class RoutingHeader : public Header
{
  public:
    static TypeId GetTypeId()
    {
        static TypeId type = TypeId("ns3::manet::RoutingHeader")
                                 .SetParent<Header>()
                                 .SetGroupName("ManetRs")
                                 .AddConstructor<RoutingHeader>();
        return type;
    }

    TypeId GetInstanceTypeId() const override
    {
        return GetTypeId();
    }

    uint32_t GetSerializedSize() const override
    {
        return static_cast<uint32_t>(bytes.size());
    }

    void Serialize(Buffer::Iterator start) const override
    {
        start.Write(bytes.data(), GetSerializedSize());
    }

    /** It has no length of its own: use Packet::RemoveHeader with a size. */
    uint32_t Deserialize(Buffer::Iterator /* start */) override
    {
        return 0;
    }

    uint32_t Deserialize(Buffer::Iterator start, Buffer::Iterator end) override
    {
        bytes.resize(end.GetDistanceFrom(start));
        start.Read(bytes.data(), GetSerializedSize());
        return GetSerializedSize();
    }

    void Print(std::ostream& out) const override
    {
        out << bytes.size() << " bytes";
    }

    std::vector<uint8_t> bytes;
};

Datagram
Addressed(const Ipv4Header& header)
{
    Datagram datagram{};
    datagram.source = header.GetSource().Get();
    datagram.destination = header.GetDestination().Get();
    datagram.ttl = header.GetTtl();
    datagram.id = header.GetIdentification();
    return datagram;
}

} // namespace

Codec::Codec(const manet_rs::Router& router)
    : m_router(router)
{
}

std::pair<Carriage, uint16_t>
Codec::Classify(const Ipv4Header& header, Ptr<const Packet> body) const
{
    const uint8_t protocol = header.GetProtocol();
    const bool whole = header.IsLastFragment() && header.GetFragmentOffset() == 0;
    if (whole && m_router.carries(Carriage::Options, protocol))
    {
        return {Carriage::Options, protocol};
    }
    uint8_t udp[UDP_HEADER_BYTES];
    if (whole && protocol == UDP && body->CopyData(udp, sizeof udp) == sizeof udp)
    {
        const auto port = static_cast<uint16_t>(udp[2] << 8 | udp[3]);
        if (m_router.carries(Carriage::Udp, port))
        {
            return {Carriage::Udp, port};
        }
    }
    return {Carriage::None, 0};
}

Datagram
Codec::Decode(const IpPacket& packet)
{
    const auto [carriage, number] = Classify(packet.header, packet.body);
    if (carriage == Carriage::None)
    {
        return Wrap(packet);
    }
    IpPacket rest{packet.header, packet.body->Copy(), packet.marks};
    uint8_t fixed[OPTIONS_FIXED_BYTES] = {NO_NEXT_HEADER};
    uint32_t length = rest.body->GetSize();
    if (carriage == Carriage::Udp)
    {
        rest.body->RemoveAtStart(UDP_HEADER_BYTES);
        length -= UDP_HEADER_BYTES;
    }
    else if (rest.body->CopyData(fixed, sizeof fixed) == sizeof fixed)
    {
        length =
            std::min(length, OPTIONS_FIXED_BYTES + static_cast<uint32_t>(fixed[2] << 8 | fixed[3]));
    }
    std::vector<uint8_t> routing(length);
    rest.body->CopyData(routing.data(), length);
    rest.body->RemoveAtStart(length);
    rest.header.SetProtocol(fixed[0]);

    Datagram datagram = fixed[0] == NO_NEXT_HEADER ? Addressed(rest.header) : Wrap(rest);
    datagram.carriage = carriage;
    datagram.number = number;
    datagram.routing.reserve(length);
    std::copy(routing.begin(), routing.end(), std::back_inserter(datagram.routing));
    return datagram;
}

Datagram
Codec::Wrap(const IpPacket& packet)
{
    Datagram datagram = Addressed(packet.header);
    datagram.payload = ++m_lastHandle;
    datagram.payload_bytes = packet.body->GetSize();
    datagram.payload_protocol = packet.header.GetProtocol();
    m_held.emplace(datagram.payload, Held{packet, 1});
    return datagram;
}

IpPacket
Codec::Encode(const Datagram& datagram)
{
    IpPacket packet =
        datagram.payload != 0 ? Take(datagram.payload) : IpPacket{{}, Create<Packet>()};
    packet.header.SetSource(Ipv4Address(datagram.source));
    packet.header.SetDestination(Ipv4Address(datagram.destination));
    packet.header.SetTtl(datagram.ttl);
    packet.header.SetIdentification(datagram.id);
    if (datagram.carriage != Carriage::None)
    {
        RoutingHeader routing;
        routing.bytes.assign(datagram.routing.data(),
                             datagram.routing.data() + datagram.routing.size());
        packet.body->AddHeader(routing);
        packet.header.SetProtocol(
            datagram.carriage == Carriage::Udp ? UDP : static_cast<uint8_t>(datagram.number));
    }
    if (datagram.carriage == Carriage::Udp)
    {
        UdpHeader udp;
        udp.SetSourcePort(datagram.number);
        udp.SetDestinationPort(datagram.number);
        if (Node::ChecksumEnabled())
        {
            udp.EnableChecksums();
            udp.InitializeChecksum(packet.header.GetSource(), packet.header.GetDestination(), UDP);
        }
        packet.body->AddHeader(udp);
    }
    packet.header.SetPayloadSize(static_cast<uint16_t>(packet.body->GetSize()));
    return packet;
}

void
Codec::Retain(uint64_t handle)
{
    Find(handle).holdings++;
}

IpPacket
Codec::Take(uint64_t handle)
{
    Held& held = Find(handle);
    IpPacket packet{held.packet.header, held.packet.body->Copy(), held.packet.marks};
    held.packet.marks.arrived = false;
    packet.header.SetPayloadSize(static_cast<uint16_t>(packet.body->GetSize()));
    if (--held.holdings == 0)
    {
        m_held.erase(handle);
    }
    return packet;
}

Codec::Held&
Codec::Find(uint64_t handle)
{
    const auto found = m_held.find(handle);
    NS_ABORT_MSG_IF(found == m_held.end(),
                    "manet-rs: the protocol used a payload that it had ended");
    return found->second;
}

} // namespace ns3::manet
