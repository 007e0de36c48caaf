#ifndef MANET_CODEC_H
#define MANET_CODEC_H

#include "bridge.h"
#include "ip-packet.h"

#include <unordered_map>

namespace ns3::manet
{

/**
 * Turns ns-3's packets into the bridge's datagrams and back. Only routing bytes cross: a payload
 * stays here, with its tags, for as long as the protocol holds its handle.
 */
class Codec
{
  public:
    explicit Codec(const manet_rs::Router& router);

    /** How the packet carries this protocol's routing bytes, and under which number. */
    std::pair<manet_rs::Carriage, uint16_t> Classify(const Ipv4Header& header,
                                                     Ptr<const Packet> body) const;

    /** Splits off the routing bytes, and keeps any payload under a new handle. */
    manet_rs::Datagram Decode(const IpPacket& packet);

    /** Keeps the whole of the packet as a payload. */
    manet_rs::Datagram Wrap(const IpPacket& packet);

    /** The inverse of Decode. It ends one holding of the payload. */
    IpPacket Encode(const manet_rs::Datagram& datagram);

    void Retain(uint64_t handle);

    /** Ends one holding of a payload, and returns it under the header that its source gave it. */
    IpPacket Take(uint64_t handle);

  private:
    struct Held
    {
        IpPacket packet;
        uint32_t holdings;
    };

    Held& Find(uint64_t handle);

    const manet_rs::Router& m_router;
    std::unordered_map<uint64_t, Held> m_held;
    uint64_t m_lastHandle{0};
};

} // namespace ns3::manet

#endif
