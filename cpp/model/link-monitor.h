#ifndef MANET_LINK_MONITOR_H
#define MANET_LINK_MONITOR_H

#include "connections.h"
#include "wifi-device.h"

#include "ns3/event-id.h"

#include <functional>

namespace ns3::manet
{

/**
 * Finds the links of a Wi-Fi device that have stopped carrying packets.
 *
 * Many MACs never give a frame up: before ns-3.44 an RTS has no retry limit, block acknowledgement
 * has none, and in a standing queue a frame expires first. So the monitor counts the attempts that
 * fail in a row. Congestion makes those too, but a congested neighbour is soon heard, or lets a
 * frame through.
 *
 * A frame that the MAC does give up breaks the link at once, unless the queue has a backlog or the
 * radio aggregates. Hidden nodes can then outlast all of a frame's retries, so it is queued again
 * until the neighbour has been silent for long enough.
 */
class LinkMonitor
{
  public:
    using FailureCallback =
        std::function<void(const Address& neighbour, std::vector<IpPacket> packets)>;

    /** `failed` gets the packets that the MAC gave up, and all that waited for the neighbour. */
    LinkMonitor(Ptr<WifiNetDevice> device, FailureCallback failed);
    ~LinkMonitor();

    /** Takes in each frame that the radio decodes. */
    void Heard(const WifiMacHeader& header);

  private:
    /** A time in which no frame has got through to a neighbour. */
    struct Outage
    {
        Time start;
        /** When the neighbour was last heard, or else the start. */
        Time heard;
        std::optional<Time> lastAttempt{};
        uint32_t attempts{0};
        /** The neighbour has been reported lost, and not heard since. */
        bool reported{false};

        bool HasLasted(uint64_t silentMs) const;
    };

    void AttemptFailed(Mac48Address neighbour);
    void Acknowledged(Ptr<const WifiMpdu> mpdu);
    void Dropped(WifiMacDropReason reason, Ptr<const WifiMpdu> mpdu);

    // OcbWifiMac tells neither of an acknowledged frame nor of one that it gives up. Both leave its
    // queue: the first as the ACK comes, the second just before the station manager is told.
    void OcbDequeued(Ptr<const WifiMpdu> mpdu);
    void OcbGaveUp(Mac48Address neighbour);

    void ReviewSoon();
    bool IsBreak(const Outage& outage) const;
    /** Whether a frame that the MAC has given up should be tried again. */
    bool MayBeCongestion(const Outage& outage) const;
    void Review();
    void EndRetries(Mac48Address neighbour) const;

    Ptr<WifiNetDevice> m_device;
    bool m_aggregates;
    FailureCallback m_failed;
    std::map<Mac48Address, Outage> m_outages;
    std::map<Mac48Address, std::vector<IpPacket>> m_givenUp;
    EventId m_review;
    std::optional<Time> m_lastAck;
    Ptr<const WifiMpdu> m_lastDequeued;
    Connections m_connections;
};

} // namespace ns3::manet

#endif
