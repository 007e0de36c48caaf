#ifndef MANET_BLOCK_ACK_REPAIR_H
#define MANET_BLOCK_ACK_REPAIR_H

#include "connections.h"

#include "ns3/event-id.h"
#include "ns3/qos-txop.h"
#include "ns3/wifi-mac.h"

#include <set>

namespace ns3::manet
{

/**
 * Mends a block ack agreement that was answered late, as it often is under load.
 *
 * Meanwhile the sender has gone on without it, so the two ends start it at different sequence
 * numbers. ns-3's receiver then acknowledges every frame, but holds them all back to wait for one
 * that will never come. A BlockAckReq tells it where the sender stands.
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
    void Repair();

    Ptr<WifiMac> m_mac;
    std::set<Agreement> m_unanswered;
    std::vector<Agreement> m_late;
    EventId m_repair;
    Connections m_connections;
};

} // namespace ns3::manet

#endif
