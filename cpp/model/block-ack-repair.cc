#include "block-ack-repair.h"

#include "ns3/ctrl-headers.h"
#include "ns3/mgt-headers.h"
#include "ns3/qos-utils.h"
#include "ns3/simulator.h"
#include "ns3/wifi-mac-queue.h"

#if __has_include("ns3/mgt-action-headers.h")
#include "ns3/mgt-action-headers.h"
#endif

namespace ns3::manet
{

namespace
{

// Releases differ in the form of these two calls.

template <typename Edca>
void
RequestBlockAck(Ptr<Edca> edca, Mac48Address receiver, uint8_t tid)
{
    const auto request = edca->PrepareBlockAckRequest(receiver, tid);
    if constexpr (std::is_convertible_v<decltype(request), Ptr<const WifiMpdu>>)
    {
        edca->GetBaManager()->ScheduleBar(request);
    }
    else
    {
        edca->GetBaManager()->ScheduleBar(request.first, request.second);
    }
}

template <typename Edca>
void
TimeOut(Ptr<Edca> edca, Mac48Address receiver, uint8_t tid)
{
    if constexpr (std::is_invocable_v<decltype(&Edca::AddBaResponseTimeout),
                                      Edca,
                                      Mac48Address,
                                      uint8_t>)
    {
        edca->AddBaResponseTimeout(receiver, tid);
    }
    else
    {
        edca->AddBaResponseTimeout(receiver, tid, std::nullopt);
    }
}

} // namespace

BlockAckRepair::BlockAckRepair(Ptr<WifiMac> mac)
    : m_mac(mac)
{
    m_connections.Add(mac, "DroppedMpdu", MakeCallback(&BlockAckRepair::Dropped, this));
    m_connections.Add(mac, "AckedMpdu", MakeCallback(&BlockAckRepair::Acknowledged, this));
    for (AcIndex category : {AC_BE, AC_BK, AC_VI, AC_VO})
    {
        m_connections.Add(mac->GetQosTxop(category)->GetBaManager(),
                          "AgreementState",
                          MakeCallback(&BlockAckRepair::Changed, this));
    }
}

BlockAckRepair::~BlockAckRepair()
{
    m_repair.Cancel();
}

void
BlockAckRepair::Changed(Time /* now */,
                        Mac48Address receiver,
                        uint8_t tid,
                        OriginatorBlockAckAgreement::State state)
{
    if (state == OriginatorBlockAckAgreement::NO_REPLY)
    {
        m_unanswered.emplace(receiver, tid);
    }
    else if (state == OriginatorBlockAckAgreement::ESTABLISHED &&
             m_unanswered.erase({receiver, tid}) > 0)
    {
        m_late.emplace_back(receiver, tid);
        RepairSoon();
    }
}

void
BlockAckRepair::Dropped(WifiMacDropReason reason, Ptr<const WifiMpdu> mpdu)
{
    if (reason == WIFI_MAC_DROP_REACHED_RETRY_LIMIT || !mpdu->GetHeader().IsAction())
    {
        return;
    }
    const Ptr<Packet> body = mpdu->GetPacket()->Copy();
    WifiActionHeader action;
    body->RemoveHeader(action);
    if (action.GetCategory() == WifiActionHeader::BLOCK_ACK &&
        action.GetAction().blockAck == WifiActionHeader::BLOCK_ACK_ADDBA_REQUEST)
    {
        MgtAddBaRequestHeader request;
        body->RemoveHeader(request);
        m_expired.emplace_back(mpdu->GetHeader().GetAddr1(), request.GetTid());
        RepairSoon();
    }
}

void
BlockAckRepair::Acknowledged(Ptr<const WifiMpdu> mpdu)
{
    if (mpdu->GetHeader().IsQosData())
    {
        m_acknowledged = mpdu->GetHeader();
        RepairSoon();
    }
}

void
BlockAckRepair::RepairSoon()
{
    // The MAC is in the middle of changing the agreement, or its queue.
    if (m_repair.IsExpired())
    {
        m_repair = Simulator::ScheduleNow(&BlockAckRepair::Repair, this);
    }
}

void
BlockAckRepair::Repair()
{
    for (const auto& [receiver, tid] : std::exchange(m_expired, {}))
    {
        TimeOut(m_mac->GetQosTxop(tid), receiver, tid);
    }
    for (const auto& [receiver, tid] : std::exchange(m_late, {}))
    {
        RequestBlockAck(m_mac->GetQosTxop(tid), receiver, tid);
    }
    if (const auto header = std::exchange(m_acknowledged, std::nullopt))
    {
        CloseGaps(*header);
    }
}

/** Gives up each number before the acknowledged frame's that no frame in the queue has. */
void
BlockAckRepair::CloseGaps(WifiMacHeader header) const
{
    const Ptr<QosTxop> edca = m_mac->GetQosTxop(header.GetQosTid());
    const Ptr<BlockAckManager> manager = edca->GetBaManager();
    const uint16_t acknowledged = header.GetSequenceNumber();
    header.SetRetry();
    // With no agreement in force, the start does not move.
    for (std::optional<uint16_t> before;;)
    {
        const auto oldest =
            edca->GetWifiMacQueue()->PeekByTidAndAddress(header.GetQosTid(), header.GetAddr1());
        const uint16_t start =
            manager->GetOriginatorStartingSequence(header.GetAddr1(), header.GetQosTid());
        if (std::exchange(before, start) == start || QosUtilsIsOldPacket(start, acknowledged) ||
            (oldest && oldest->GetHeader().GetSequenceNumber() == start &&
             (oldest->IsInFlight() || oldest->GetHeader().IsRetry())))
        {
            return;
        }
        header.SetSequenceNumber(start);
        manager->NotifyDiscardedMpdu(Create<WifiMpdu>(Create<Packet>(), header));
    }
}

} // namespace ns3::manet
