#include "interface-queue.h"

#include "ns3/fifo-queue-disc.h"
#include "ns3/node.h"
#include "ns3/traffic-control-layer.h"

#include <algorithm>

namespace ns3::manet
{

TypeId
InterfaceQueue::GetTypeId()
{
    static TypeId type = TypeId("ns3::manet::InterfaceQueue")
                             .SetParent<Queue<QueueDiscItem>>()
                             .SetGroupName("ManetRs")
                             .HideFromDocumentation();
    return type;
}

void
InterfaceQueue::Install(Ptr<NetDevice> device, uint32_t limit, IsData isData)
{
    const auto disc = CreateObject<FifoQueueDisc>();
    disc->AddInternalQueue(CreateObject<InterfaceQueue>(limit, std::move(isData)));
    // With room for one more, the queue disc leaves it to the queue to choose what is dropped.
    disc->SetMaxSize(QueueSize(PACKETS, limit + 1));
    device->GetNode()->GetObject<TrafficControlLayer>()->SetRootQueueDiscOnDevice(device, disc);
}

Ptr<InterfaceQueue>
InterfaceQueue::Of(Ptr<NetDevice> device)
{
    const Ptr<QueueDisc> disc =
        device->GetNode()->GetObject<TrafficControlLayer>()->GetRootQueueDiscOnDevice(device);
    return disc && disc->GetNInternalQueues() > 0
               ? DynamicCast<InterfaceQueue>(disc->GetInternalQueue(0))
               : nullptr;
}

InterfaceQueue::InterfaceQueue(uint32_t limit, IsData isData)
    : m_limit(limit),
      m_isData(std::move(isData))
{
}

std::vector<Ptr<QueueDiscItem>>
InterfaceQueue::Withdraw(const Address& neighbour)
{
    std::vector<Ptr<QueueDiscItem>> items;
    for (auto next = GetContainer().begin(); next != GetContainer().end();)
    {
        if (const auto place = next++; (*place)->GetAddress() == neighbour)
        {
            items.push_back(DoDequeue(place));
        }
    }
    return items;
}

bool
InterfaceQueue::Enqueue(Ptr<QueueDiscItem> item)
{
    const auto isData = [this](const Ptr<QueueDiscItem>& it) { return m_isData(it->GetPacket()); };
    const auto& items = GetContainer();
    const bool taken =
        DoEnqueue(isData(item) ? items.end() : std::find_if(items.begin(), items.end(), isData),
                  item);
    if (GetNPackets() > m_limit)
    {
        DoRemove(std::prev(items.end()));
    }
    return taken;
}

Ptr<QueueDiscItem>
InterfaceQueue::Dequeue()
{
    return DoDequeue(GetContainer().begin());
}

Ptr<QueueDiscItem>
InterfaceQueue::Remove()
{
    return DoRemove(GetContainer().begin());
}

Ptr<const QueueDiscItem>
InterfaceQueue::Peek() const
{
    return DoPeek(GetContainer().begin());
}

} // namespace ns3::manet
