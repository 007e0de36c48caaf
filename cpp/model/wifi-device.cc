#include "wifi-device.h"

#include "interface-queue.h"

#include "ns3/ctrl-headers.h"
#include "ns3/ipv4-l3-protocol.h"
#include "ns3/ipv4-queue-disc-item.h"
#include "ns3/llc-snap-header.h"
#include "ns3/object-ptr-container.h"
#include "ns3/qos-txop.h"
#include "ns3/wifi-mac-queue.h"

namespace ns3::manet
{

namespace
{

constexpr uint8_t TRAFFIC_IDS = 8;

/** Reading an attribute, unlike a call, needs no link to the wave module, which few builds have. */
template <typename Part>
std::vector<Ptr<Part>>
WaveParts(Ptr<WifiNetDevice> device, const std::string& attribute)
{
    ObjectPtrContainerValue container;
    device->GetAttributeFailSafe(attribute, container);
    std::vector<Ptr<Part>> parts;
    for (auto part = container.Begin(); part != container.End(); ++part)
    {
        parts.push_back(DynamicCast<Part>(part->second));
    }
    return parts;
}

/** The frames that share a receiver, a type and a traffic id with `header`. */
std::vector<Ptr<const WifiMpdu>>
FindLike(Ptr<WifiMac> mac, Ptr<WifiMacQueue> queue, const WifiMacHeader& header)
{
    const auto id = WifiMacQueueContainer::GetQueueId(Create<WifiMpdu>(Create<Packet>(), header));
    // What may be on the air just now is left to succeed or fail.
    const bool sending = mac->GetWifiPhy() && mac->GetWifiPhy()->IsStateTx();
    std::vector<Ptr<const WifiMpdu>> waiting;
    bool first = true;
    for (auto next = queue->PeekByQueueId(id); next; next = queue->PeekByQueueId(id, next))
    {
        if (!sending || !(std::exchange(first, false) || next->IsInFlight()))
        {
            waiting.emplace_back(next);
        }
    }
    return waiting;
}

/**
 * Later releases keep a BlockAckReq at the head of the queue until its RTS is answered, which would
 * silence the node for good. It is put off until there is data for the neighbour again.
 */
template <typename Edca>
auto
PostponeRequests(Ptr<WifiMac> mac, Ptr<Edca> edca, WifiMacHeader header, int)
    -> decltype(edca->GetBaManager()->AddToSendBarIfDataQueuedList(header.GetAddr1(), 0))
{
    header.SetType(WIFI_MAC_CTL_BACKREQ);
    for (const auto& mpdu : FindLike(mac, edca->GetWifiMacQueue(), header))
    {
        CtrlBAckRequestHeader request;
        mpdu->GetPacket()->PeekHeader(request);
        edca->GetBaManager()->AddToSendBarIfDataQueuedList(header.GetAddr1(), request.GetTidInfo());
        edca->GetWifiMacQueue()->DequeueIfQueued({mpdu});
    }
}

[[maybe_unused]] void
PostponeRequests(Ptr<WifiMac>, Ptr<QosTxop>, const WifiMacHeader&, long)
{
}

void
WithdrawLike(Ptr<WifiMac> mac, const WifiMacHeader& header, std::vector<IpPacket>& packets)
{
    const Ptr<QosTxop> edca = header.IsQosData() ? mac->GetQosTxop(header.GetQosTid()) : nullptr;
    const Ptr<WifiMacQueue> queue = (edca ? Ptr<Txop>(edca) : mac->GetTxop())->GetWifiMacQueue();
    for (const auto& mpdu : FindLike(mac, queue, header))
    {
        Unpack(mpdu, packets);
        if (edca)
        {
            // Or the neighbour, if it came back, would hold later frames and wait for this one.
            edca->GetBaManager()->NotifyDiscardedMpdu(mpdu);
        }
        queue->DequeueIfQueued({mpdu});
    }
    if (edca)
    {
        PostponeRequests(mac, edca, header, 0);
    }
}

} // namespace

std::vector<Ptr<WifiMac>>
MacsOf(Ptr<WifiNetDevice> device)
{
    const auto macs = WaveParts<WifiMac>(device, "MacEntities");
    return macs.empty() ? std::vector{device->GetMac()} : macs;
}

std::vector<Ptr<WifiPhy>>
PhysOf(Ptr<WifiNetDevice> device)
{
    const auto phys = WaveParts<WifiPhy>(device, "PhyEntities");
    return phys.empty() ? std::vector{device->GetPhy()} : phys;
}

std::vector<Ptr<Txop>>
TxopsOf(Ptr<WifiMac> mac)
{
    if (!mac->GetQosSupported())
    {
        return {mac->GetTxop()};
    }
    return {mac->GetQosTxop(AC_BE),
            mac->GetQosTxop(AC_BK),
            mac->GetQosTxop(AC_VI),
            mac->GetQosTxop(AC_VO)};
}

uint32_t
CountQueued(Ptr<WifiNetDevice> device)
{
    uint32_t frames = 0;
    for (const Ptr<WifiMac>& mac : MacsOf(device))
    {
        for (const Ptr<Txop>& txop : TxopsOf(mac))
        {
            frames += txop->GetWifiMacQueue()->GetNPackets();
        }
    }
    return frames;
}

bool
IsAdHoc(Ptr<NetDevice> device)
{
    const auto wifi = DynamicCast<WifiNetDevice>(device);
    const TypeOfStation type = wifi ? MacsOf(wifi).front()->GetTypeOfStation() : STA;
    return type == ADHOC_STA || type == OCB;
}

void
Unpack(Ptr<const WifiMpdu> mpdu, std::vector<IpPacket>& packets)
{
    std::vector<Ptr<const Packet>> units;
    for (const auto& [unit, subframe] : *mpdu)
    {
        units.push_back(unit);
    }
    if (units.empty())
    {
        units.push_back(mpdu->GetPacket());
    }
    for (const auto& unit : units)
    {
        Ptr<Packet> rest = unit->Copy();
        LlcSnapHeader llc;
        rest->RemoveHeader(llc);
        if (auto packet =
                llc.GetType() == Ipv4L3Protocol::PROT_NUMBER ? IpPacket::Parse(rest) : std::nullopt)
        {
            packets.push_back(*packet);
        }
    }
}

void
Withdraw(Ptr<WifiNetDevice> device, Mac48Address neighbour, std::vector<IpPacket>& packets)
{
    for (const Ptr<WifiMac>& mac : MacsOf(device))
    {
        const bool qos = mac->GetQosSupported();
        WifiMacHeader header;
        header.SetType(qos ? WIFI_MAC_QOSDATA : WIFI_MAC_DATA);
        header.SetAddr1(neighbour);
        for (uint8_t tid = 0; tid < (qos ? TRAFFIC_IDS : 1); tid++)
        {
            header.SetQosTid(tid);
            WithdrawLike(mac, header, packets);
        }
    }
    // Any other queue disc passes its packets on to the MAC, from which they come back in turn.
    if (const Ptr<InterfaceQueue> queue = InterfaceQueue::Of(device))
    {
        for (const Ptr<QueueDiscItem>& item : queue->Withdraw(neighbour))
        {
            if (const auto ip = DynamicCast<Ipv4QueueDiscItem>(item))
            {
                packets.push_back({ip->GetHeader(), ip->GetPacket()->Copy()});
            }
        }
    }
}

} // namespace ns3::manet
