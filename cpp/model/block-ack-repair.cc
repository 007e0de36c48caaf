#include "block-ack-repair.h"

#include "ns3/ctrl-headers.h"
#include "ns3/simulator.h"

namespace ns3::manet
{

namespace
{

/** Releases differ in the form of the request. */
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

} // namespace

BlockAckRepair::BlockAckRepair(Ptr<WifiMac> mac)
    : m_mac(mac)
{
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
        // The agreement is not yet in its new state.
        m_late.emplace_back(receiver, tid);
        m_repair.Cancel();
        m_repair = Simulator::ScheduleNow(&BlockAckRepair::Repair, this);
    }
}

void
BlockAckRepair::Repair()
{
    for (const auto& [receiver, tid] : std::exchange(m_late, {}))
    {
        RequestBlockAck(m_mac->GetQosTxop(tid), receiver, tid);
    }
}

} // namespace ns3::manet
