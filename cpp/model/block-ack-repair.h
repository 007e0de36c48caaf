#ifndef MANET_BLOCK_ACK_REPAIR_H
#define MANET_BLOCK_ACK_REPAIR_H

#include "connections.h"

#include "ns3/event-id.h"
#include "ns3/qos-txop.h"
#include "ns3/wifi-mac.h"

#include <optional>
#include <set>

namespace ns3::manet
{

/**
 * Mends three ways in which ns-3's block acknowledgement leaves a link dead under load, with no
 * failure to show for it.
 *
 * A request that expires in the queue leaves the sender waiting for its answer, and sending
 * nothing, for good. It is timed out.
 *
 * While an answer is late the sender goes on without the agreement, so the two ends start it at
 * different sequence numbers. The receiver then acknowledges every frame, but holds them all back
 * to wait for one that will never come. A BlockAckReq tells it where the sender stands.
 *
 * A frame that expires between its RTS and its CTS takes a sequence number that is neither
 * acknowledged nor given up, and both ends' windows stop there. It is given up.
 */
class BlockAckRepair
{
  public:
    explicit BlockAckRepair(Ptr<WifiMac> mac);
    ~BlockAckRepair();

  private:
    /** A receiver and a traffic id. */
    using Agreement = std::pair<Mac48Address, uint8_t>;

    void Changed(Time now,
                 Mac48Address receiver,
                 uint8_t tid,
                 OriginatorBlockAckAgreement::State state);
    void Dropped(WifiMacDropReason reason, Ptr<const WifiMpdu> mpdu);
    void Acknowledged(Ptr<const WifiMpdu> mpdu);
    void RepairSoon();
    void Repair();
    void CloseGaps(WifiMacHeader header) const;

    Ptr<WifiMac> m_mac;
    std::set<Agreement> m_unanswered;
    std::vector<Agreement> m_expired;
    std::vector<Agreement> m_late;
    std::optional<WifiMacHeader> m_acknowledged;
    EventId m_repair;
    Connections m_connections;
};

} // namespace ns3::manet

#endif
