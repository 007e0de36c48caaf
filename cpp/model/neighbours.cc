#include "neighbours.h"

#include "ns3/arp-cache.h"
#include "ns3/arp-header.h"
#include "ns3/arp-l3-protocol.h"
#include "ns3/arp-queue-disc-item.h"
#include "ns3/ipv4-interface.h"
#include "ns3/ipv4-route.h"
#include "ns3/simulator.h"
#include "ns3/traffic-control-layer.h"

namespace ns3::manet
{

namespace
{

// Together about as long as the MAC takes to give up on a unicast.
constexpr uint32_t ARP_ATTEMPTS = 3;
constexpr uint64_t ARP_WAIT_MS = 20;

} // namespace

Neighbours::Neighbours(Ptr<Ipv4L3Protocol> ipv4,
                       uint32_t interface,
                       const Ipv4RoutingProtocol::UnicastForwardCallback& forward,
                       FailureCallback failed)
    : m_ipv4(ipv4),
      m_interface(ipv4->GetInterface(interface)),
      m_address(m_interface->GetAddress(0).GetLocal()),
      m_forward(forward),
      m_failed(std::move(failed))
{
}

Neighbours::~Neighbours()
{
    Abandon();
}

void
Neighbours::Learn(Ipv4Address neighbour, const Address& hardware)
{
    m_hardware[neighbour] = hardware;
    m_owners[hardware] = neighbour;
    if (auto question = m_questions.extract(neighbour))
    {
        question.mapped().timer.Cancel();
        for (const IpPacket& packet : question.mapped().waiting)
        {
            Send(neighbour, packet);
        }
    }
}

void
Neighbours::LearnFromArp(Ptr<const Packet> packet)
{
    ArpHeader arp;
    if (packet->PeekHeader(arp) > 0)
    {
        // The header's addresses have no type, so they would not compare equal to a device's.
        Address hardware = m_interface->GetDevice()->GetAddress();
        uint8_t bytes[Address::MAX_SIZE];
        hardware.CopyFrom(bytes,
                          static_cast<uint8_t>(arp.GetSourceHardwareAddress().CopyTo(bytes)));
        Learn(arp.GetSourceIpv4Address(), hardware);
    }
}

Ipv4Address
Neighbours::Identify(const Address& hardware) const
{
    const auto found = m_owners.find(hardware);
    return found == m_owners.end() ? Ipv4Address::GetAny() : found->second;
}

void
Neighbours::Send(Ipv4Address nextHop, const IpPacket& packet)
{
    if (const Ptr<ArpCache> cache = m_interface->GetArpCache(); cache && !nextHop.IsBroadcast())
    {
        const auto known = m_hardware.find(nextHop);
        if (known == m_hardware.end())
        {
            Question& question = m_questions[nextHop];
            question.waiting.push_back(packet);
            if (question.asked == 0)
            {
                Ask(nextHop);
            }
            return;
        }
        // With this entry in place, IP sends at once.
        ArpCache::Entry* entry = cache->Lookup(nextHop);
        entry = entry ? entry : cache->Add(nextHop);
        entry->SetMacAddress(known->second);
        entry->MarkPermanent();
    }
    auto route = Create<Ipv4Route>();
    route->SetSource(m_address);
    route->SetDestination(packet.header.GetDestination());
    route->SetGateway(nextHop);
    route->SetOutputDevice(m_interface->GetDevice());
    Ipv4Header header = packet.header;
    if (packet.marks.arrived && !m_forward.IsNull() && header.GetTtl() > 0 &&
        header.GetTtl() < UINT8_MAX)
    {
        // This way FlowMonitor counts the hop. IP counts the time to live down again.
        header.SetTtl(header.GetTtl() + 1);
        m_forward(route, packet.body, header);
        return;
    }
    m_ipv4->SendWithHeader(packet.body, header, route);
}

std::vector<IpPacket>
Neighbours::Abandon()
{
    std::vector<IpPacket> packets;
    for (auto& [neighbour, question] : m_questions)
    {
        question.timer.Cancel();
        packets.insert(packets.end(), question.waiting.begin(), question.waiting.end());
    }
    m_questions.clear();
    return packets;
}

void
Neighbours::Ask(Ipv4Address neighbour)
{
    Question& question = m_questions[neighbour];
    if (question.asked++ == ARP_ATTEMPTS)
    {
        m_failed(neighbour, std::move(m_questions.extract(neighbour).mapped().waiting));
        return;
    }
    const Ptr<NetDevice> device = m_interface->GetDevice();
    ArpHeader arp;
    arp.SetRequest(device->GetAddress(), m_address, device->GetBroadcast(), neighbour);
    question.timer =
        Simulator::Schedule(MilliSeconds(ARP_WAIT_MS), &Neighbours::Ask, this, neighbour);
    m_ipv4->GetObject<TrafficControlLayer>()->Send(
        device,
        Create<ArpQueueDiscItem>(Create<Packet>(),
                                 device->GetBroadcast(),
                                 ArpL3Protocol::PROT_NUMBER,
                                 arp));
}

} // namespace ns3::manet
