// The recorder's number for a data packet. It travels as a byte tag, which takes no airtime.

#ifndef MANET_DATA_TAG_H
#define MANET_DATA_TAG_H

#include "ns3/flow-id-tag.h"
#include "ns3/packet.h"

#include <optional>

namespace ns3::manet
{

inline void
SetDataId(Ptr<Packet> packet, uint64_t id)
{
    packet->AddByteTag(FlowIdTag(static_cast<uint32_t>(id)));
}

/** A control packet has none. */
inline std::optional<uint64_t>
DataId(Ptr<const Packet> packet)
{
    FlowIdTag tag;
    return packet->FindFirstMatchingByteTag(tag) ? std::optional<uint64_t>(tag.GetFlowId())
                                                 : std::nullopt;
}

} // namespace ns3::manet

#endif
