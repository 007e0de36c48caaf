#include "wifi-link.h"

#include "ns3/ipv4-l3-protocol.h"
#include "ns3/llc-snap-header.h"
#include "ns3/qos-utils.h"
#include "ns3/wifi-mac-queue.h"
#include "ns3/wifi-phy.h"
#include "ns3/wifi-remote-station-manager.h"
#include "ns3/wifi-utils.h"

namespace ns3::manet
{

namespace
{

/** Adds the IP packets in `mpdu` to `packets`. */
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

} // namespace

WifiLink::WifiLink(Ptr<WifiNetDevice> device, FailureCallback failed)
    : m_mac(device->GetMac()),
      m_phy(device->GetPhy()),
      m_failed(std::move(failed))
{
    m_mac->TraceConnectWithoutContext("DroppedMpdu", MakeCallback(&WifiLink::Dropped, this));
    m_phy->TraceConnectWithoutContext("MonitorSnifferRx", MakeCallback(&WifiLink::Sniffed, this));
}

WifiLink::~WifiLink()
{
    m_mac->TraceDisconnectWithoutContext("DroppedMpdu", MakeCallback(&WifiLink::Dropped, this));
    m_phy->TraceDisconnectWithoutContext("MonitorSnifferRx",
                                         MakeCallback(&WifiLink::Sniffed, this));
}

double
WifiLink::GetSignalW() const
{
    return DbmToW(m_signalDbm);
}

double
WifiLink::GetRateBps() const
{
    WifiModeValue mode(m_phy->GetDefaultMode());
    m_mac->GetWifiRemoteStationManager()->GetAttributeFailSafe("DataMode", mode);
    return static_cast<double>(mode.Get().GetDataRate(m_phy->GetChannelWidth()));
}

void
WifiLink::Dropped(WifiMacDropReason reason, Ptr<const WifiMpdu> mpdu)
{
    // A full queue or an expired packet says nothing about the link.
    const WifiMacHeader& header = mpdu->GetHeader();
    if (!m_failed || reason != WIFI_MAC_DROP_REACHED_RETRY_LIMIT || !header.HasData())
    {
        return;
    }
    std::vector<IpPacket> packets;
    Unpack(mpdu, packets);

    // The MAC removes the failed frame itself, and must keep any others that it has begun on.
    const auto queue = m_mac->GetTxopQueue(
        header.IsQosData() ? QosUtilsMapTidToAc(header.GetQosTid()) : AC_BE_NQOS);
    const auto lane = WifiMacQueueContainer::GetQueueId(mpdu);
    std::vector<Ptr<const WifiMpdu>> behind;
    for (auto next = queue->PeekByQueueId(lane, mpdu->IsQueued() ? mpdu : nullptr); next;
         next = queue->PeekByQueueId(lane, next))
    {
        if (!next->IsInFlight() && !next->GetHeader().IsRetry())
        {
            behind.emplace_back(next);
        }
    }
    for (const auto& waiting : behind)
    {
        Unpack(waiting, packets);
        queue->Remove(waiting);
    }
    m_failed(header.GetAddr1(), std::move(packets));
}

void
WifiLink::Sniffed(Ptr<const Packet> /* packet */,
                  uint16_t /* frequency */,
                  WifiTxVector /* vector */,
                  MpduInfo /* aggregation */,
                  SignalNoiseDbm signal,
                  uint16_t /* station */)
{
    m_signalDbm = signal.signal;
}

} // namespace ns3::manet
