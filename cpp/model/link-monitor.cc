#include "link-monitor.h"

#include "ns3/ht-configuration.h"
#include "ns3/ipv4-l3-protocol.h"
#include "ns3/simulator.h"
#include "ns3/txop.h"
#include "ns3/wifi-mac-queue.h"
#include "ns3/wifi-remote-station-manager.h"

namespace ns3::manet
{

namespace
{

/** The standard's short retry limit. */
constexpr uint32_t ATTEMPTS = 7;
/** Hidden nodes rarely keep a neighbour quiet for so long. The MAC keeps a frame for 500 ms. */
constexpr uint64_t SILENT_MS = 350;
/** The same once the MAC has given a frame up, on a radio whose bursts are single frames. */
constexpr uint64_t BRIEFLY_SILENT_MS = 150;
/** With so many frames waiting behind the one that failed, the node is congested. */
constexpr uint32_t BACKLOG = 2;
/** For a neighbour that is heard, and so is either congested or does not hear this node. */
constexpr uint64_t ONE_WAY_MS = 1500;

} // namespace

bool
LinkMonitor::Outage::HasLasted(uint64_t silentMs) const
{
    return Now() - heard >= MilliSeconds(silentMs) || Now() - start >= MilliSeconds(ONE_WAY_MS);
}

LinkMonitor::LinkMonitor(Ptr<WifiNetDevice> device, FailureCallback failed)
    : m_device(device),
      m_aggregates(device->GetHtConfiguration()),
      m_failed(std::move(failed))
{
    for (const Ptr<WifiMac>& mac : MacsOf(device))
    {
        const Ptr<WifiRemoteStationManager> manager = mac->GetWifiRemoteStationManager();
        for (const char* name : {"MacTxRtsFailed", "MacTxDataFailed"})
        {
            m_connections.Add(manager, name, MakeCallback(&LinkMonitor::AttemptFailed, this));
        }
        if (mac->GetTypeOfStation() != OCB)
        {
            m_connections.Add(mac, "AckedMpdu", MakeCallback(&LinkMonitor::Acknowledged, this));
            m_connections.Add(mac, "DroppedMpdu", MakeCallback(&LinkMonitor::Dropped, this));
            continue;
        }
        m_connections.Add(manager,
                          "MacTxFinalDataFailed",
                          MakeCallback(&LinkMonitor::OcbGaveUp, this));
        for (const Ptr<Txop>& txop : TxopsOf(mac))
        {
            m_connections.Add(txop->GetWifiMacQueue(),
                              "Dequeue",
                              MakeCallback(&LinkMonitor::OcbDequeued, this));
        }
    }
}

LinkMonitor::~LinkMonitor()
{
    m_review.Cancel();
}

void
LinkMonitor::AttemptFailed(Mac48Address neighbour)
{
    Outage& outage = m_outages.try_emplace(neighbour, Outage{Now(), Now()}).first->second;
    // An aggregate is one attempt, though each of its frames is reported.
    outage.attempts += std::exchange(outage.lastAttempt, Now()) != Now();
    if (IsBreak(outage))
    {
        ReviewSoon();
    }
}

void
LinkMonitor::Acknowledged(Ptr<const WifiMpdu> mpdu)
{
    m_outages.erase(mpdu->GetHeader().GetAddr1());
}

void
LinkMonitor::Dropped(WifiMacDropReason reason, Ptr<const WifiMpdu> mpdu)
{
    if (reason == WIFI_MAC_DROP_REACHED_RETRY_LIMIT && mpdu->GetHeader().HasData())
    {
        Unpack(mpdu, m_givenUp[mpdu->GetHeader().GetAddr1()]);
        ReviewSoon();
    }
}

void
LinkMonitor::Heard(const WifiMacHeader& header)
{
    if (header.IsAck() && header.GetAddr1() == Mac48Address::ConvertFrom(m_device->GetAddress()))
    {
        m_lastAck = Now();
    }
    // An ACK or a CTS does not name its sender, and so matches no outage.
    if (const auto found = m_outages.find(header.GetAddr2()); found != m_outages.end())
    {
        found->second.heard = Now();
        if (found->second.reported)
        {
            m_outages.erase(found);
        }
    }
}

void
LinkMonitor::OcbDequeued(Ptr<const WifiMpdu> mpdu)
{
    m_lastDequeued = mpdu;
    if (std::exchange(m_lastAck, std::nullopt) == Now())
    {
        Acknowledged(mpdu);
    }
}

void
LinkMonitor::OcbGaveUp(Mac48Address neighbour)
{
    if (m_lastDequeued && m_lastDequeued->GetHeader().GetAddr1() == neighbour)
    {
        Dropped(WIFI_MAC_DROP_REACHED_RETRY_LIMIT, std::exchange(m_lastDequeued, nullptr));
    }
}

void
LinkMonitor::ReviewSoon()
{
    // The MAC is in the middle of handling a frame, and its queue must not change yet.
    if (m_review.IsExpired())
    {
        m_review = Simulator::ScheduleNow(&LinkMonitor::Review, this);
    }
}

bool
LinkMonitor::IsBreak(const Outage& outage) const
{
    // More packets come for a neighbour that is known to be lost. Each run of retries for one would
    // hold up the backlog, route error and all, at the longest backoff.
    const bool again = outage.reported && CountQueued(m_device) > BACKLOG;
    return outage.attempts >= (again ? 1 : ATTEMPTS) &&
           outage.HasLasted(again ? BRIEFLY_SILENT_MS : SILENT_MS);
}

bool
LinkMonitor::MayBeCongestion(const Outage& outage) const
{
    return m_aggregates ? !outage.HasLasted(SILENT_MS)
                        : !outage.HasLasted(BRIEFLY_SILENT_MS) && CountQueued(m_device) >= BACKLOG;
}

void
LinkMonitor::Review()
{
    auto lost = std::exchange(m_givenUp, {});
    for (auto& [neighbour, outage] : m_outages)
    {
        if (lost.count(neighbour) > 0 && MayBeCongestion(outage))
        {
            const auto retried = lost.extract(neighbour);
            for (const IpPacket& packet : retried.mapped())
            {
                m_device->Send(packet.Assemble(), neighbour, Ipv4L3Protocol::PROT_NUMBER);
            }
        }
        else if (IsBreak(outage) && lost.try_emplace(neighbour).second)
        {
            EndRetries(neighbour);
        }
        if (lost.count(neighbour) > 0)
        {
            outage.attempts = 0;
            outage.reported = true;
        }
    }
    for (auto& [neighbour, packets] : lost)
    {
        Withdraw(m_device, neighbour, packets);
    }
    // A callback may destroy this monitor, by changing the node's address.
    const FailureCallback failed = m_failed;
    for (auto& [neighbour, packets] : lost)
    {
        failed(neighbour, std::move(packets));
    }
}

/** Does what the MAC does at its retry limit, so that the next frame starts afresh. */
void
LinkMonitor::EndRetries(Mac48Address neighbour) const
{
    WifiMacHeader header;
    header.SetType(WIFI_MAC_DATA);
    header.SetAddr1(neighbour);
    for (const Ptr<WifiMac>& mac : MacsOf(m_device))
    {
        for (const Ptr<Txop>& txop : TxopsOf(mac))
        {
            txop->ResetCw(SINGLE_LINK_OP_ID);
        }
        // A MAC that has never sent to the neighbour has no station for it.
        if (const auto manager = mac->GetWifiRemoteStationManager();
            !manager->IsBrandNew(neighbour))
        {
            manager->ReportFinalRtsFailed(header);
        }
    }
}

} // namespace ns3::manet
