#include "wifi-link.h"

#include "ns3/ipv4-l3-protocol.h"
#include "ns3/llc-snap-header.h"
#include "ns3/qos-utils.h"
#include "ns3/wifi-mac-queue.h"
#include "ns3/wifi-phy.h"
#include "ns3/wifi-psdu.h"
#include "ns3/wifi-remote-station-manager.h"
#include "ns3/wifi-utils.h"

namespace ns3::manet
{

namespace
{

constexpr uint32_t RETRY_LIMIT = 7;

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
      m_state(m_phy->GetState()),
      m_failed(std::move(failed))
{
    Watch(m_mac, "DroppedMpdu", MakeCallback(&WifiLink::Dropped, this));
    Watch(m_phy, "MonitorSnifferRx", MakeCallback(&WifiLink::Sniffed, this));
    Watch(m_state, "State", MakeCallback(&WifiLink::StateLogged, this));
    if (m_mac->GetQosSupported())
    {
        Watch(m_mac, "AckedMpdu", MakeCallback(&WifiLink::Acknowledged, this));
        Watch(m_mac, "PsduResponseTimeout", MakeCallback(&WifiLink::Unanswered, this));
    }
}

WifiLink::~WifiLink()
{
    for (const auto& [source, name, callback] : m_watched)
    {
        source->TraceDisconnectWithoutContext(name, callback);
    }
}

void
WifiLink::Watch(Ptr<Object> source, const std::string& name, const CallbackBase& callback)
{
    NS_ABORT_MSG_UNLESS(source->TraceConnectWithoutContext(name, callback),
                        "manet-rs: this ns-3 has no trace source " << name);
    m_watched.emplace_back(source, name, callback);
}

double
WifiLink::GetSignalW() const
{
    return DbmToW(m_signalDbm);
}

bool
WifiLink::IsOff() const
{
    return m_state->IsStateOff();
}

void
WifiLink::Describe(manet_rs::Hardware& hardware) const
{
    WifiModeValue mode(m_phy->GetDefaultMode());
    m_mac->GetWifiRemoteStationManager()->GetAttributeFailSafe("DataMode", mode);
    hardware.rate_bps = static_cast<double>(mode.Get().GetDataRate(m_phy->GetChannelWidth()));
    hardware.signal_w = DbmToW(m_phy->GetTxPowerEnd());
}

void
WifiLink::ReadAirtime(manet_rs::Readings& readings) const
{
    readings.transmitting_ns = static_cast<uint64_t>(m_transmitting.GetNanoSeconds());
    readings.receiving_ns = static_cast<uint64_t>(m_receiving.GetNanoSeconds());
}

void
WifiLink::StateLogged(Time /* start */, Time duration, WifiPhyState state)
{
    if (state == WifiPhyState::TX)
    {
        m_transmitting += duration;
    }
    else if (state == WifiPhyState::RX)
    {
        m_receiving += duration;
    }
}

void
WifiLink::Dropped(WifiMacDropReason reason, Ptr<const WifiMpdu> mpdu)
{
    // A full queue or an expired packet says nothing about the link. But under block
    // acknowledgement there is no retry limit: the MAC asks a lost neighbour until the packet
    // expires.
    const WifiMacHeader& header = mpdu->GetHeader();
    const bool silent =
        reason == WIFI_MAC_DROP_EXPIRED_LIFETIME && m_unanswered[header.GetAddr1()] >= RETRY_LIMIT;
    if (!m_failed || !header.HasData() || (reason != WIFI_MAC_DROP_REACHED_RETRY_LIMIT && !silent))
    {
        return;
    }
    std::vector<IpPacket> packets;
    Unpack(mpdu, packets);
    if (silent)
    {
        m_failed(header.GetAddr1(), std::move(packets));
        return;
    }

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
WifiLink::Acknowledged(Ptr<const WifiMpdu> mpdu)
{
    m_unanswered.erase(mpdu->GetHeader().GetAddr1());
}

void
WifiLink::Unanswered(uint8_t /* reason */,
                     Ptr<const WifiPsdu> psdu,
                     const WifiTxVector& /* vector */)
{
    m_unanswered[psdu->GetAddr1()]++;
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
