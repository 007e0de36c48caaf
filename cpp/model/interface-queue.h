#ifndef MANET_INTERFACE_QUEUE_H
#define MANET_INTERFACE_QUEUE_H

#include "ns3/net-device.h"
#include "ns3/queue-disc.h"
#include "ns3/queue.h"

#include <functional>

namespace ns3::manet
{

/**
 * The queue that a scenario describes, for the scenario runner: control goes ahead of data, nothing
 * expires, and the last packet is dropped when there are too many.
 */
class InterfaceQueue : public Queue<QueueDiscItem>
{
  public:
    using IsData = std::function<bool(Ptr<const Packet>)>;

    static TypeId GetTypeId();

    /** Makes one the queue disc of a device that has none. */
    static void Install(Ptr<NetDevice> device, uint32_t limit, IsData isData);

    /** The one that the device has, or null. */
    static Ptr<InterfaceQueue> Of(Ptr<NetDevice> device);

    InterfaceQueue(uint32_t limit, IsData isData);

    /** Takes out the packets for one neighbour, in order. */
    std::vector<Ptr<QueueDiscItem>> Withdraw(const Address& neighbour);

    bool Enqueue(Ptr<QueueDiscItem> item) override;
    Ptr<QueueDiscItem> Dequeue() override;
    Ptr<QueueDiscItem> Remove() override;
    Ptr<const QueueDiscItem> Peek() const override;

  private:
    uint32_t m_limit;
    IsData m_isData;
};

} // namespace ns3::manet

#endif
