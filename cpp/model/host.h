#ifndef MANET_HOST_H
#define MANET_HOST_H

#include "codec.h"
#include "instruments.h"
#include "neighbours.h"
#include "wifi-link.h"

#include "ns3/manet-routing-protocol.h"

#include <deque>

namespace ns3::manet
{

/** Runs one node's Rust protocol: gives it events, one at a time, and carries out its actions. */
class Host
{
  public:
    Host(RoutingProtocol& owner, uint32_t interface);
    ~Host();
    Host(const Host&) = delete;
    Host& operator=(const Host&) = delete;

    Ipv4Address GetAddress() const;
    uint32_t GetInterface() const;
    std::vector<std::vector<Ipv4Address>> GetRoutes(Ipv4Address destination) const;

    void SetUp(bool up);
    void Originate(Ptr<const Packet> packet, const Ipv4Header& header);

    /** Whether a packet that IP offers to routing is one that the host takes from the device. */
    bool Claims(uint32_t interface,
                Ptr<const Packet> packet,
                const Ipv4Header& header,
                const Ipv4RoutingProtocol::LocalDeliverCallback& deliver);

  private:
    using Actions = rust::Vec<manet_rs::Action>;
    using Event = std::function<Actions(const manet_rs::Readings&)>;

    rust::Box<manet_rs::Router> MakeRouter() const;
    std::unique_ptr<WifiLink> MakeWifiLink();

    bool Concerns(const Ipv4Header& header, Ptr<const Packet> body) const;
    void Heard(Ptr<NetDevice> device,
               Ptr<const Packet> frame,
               uint16_t type,
               const Address& from,
               const Address& to,
               NetDevice::PacketType kind);
    void Failed(Ipv4Address neighbour, std::vector<IpPacket> packets);
    void Wake();

    void Dispatch(Event event);
    void Drain();
    void CarryOut(const manet_rs::Action& action);
    void Deliver(const IpPacket& packet);
    void Drop(const IpPacket& packet, const std::string& reason);

    RoutingProtocol& m_owner;
    Ptr<Ipv4L3Protocol> m_ipv4;
    uint32_t m_interface;
    Ptr<NetDevice> m_device;
    Ipv4InterfaceAddress m_local;
    Instruments m_instruments;
    Neighbours m_neighbours;
    std::unique_ptr<WifiLink> m_wifi;
    rust::Box<manet_rs::Router> m_router;
    Codec m_codec;

    Ipv4RoutingProtocol::LocalDeliverCallback m_deliver;
    std::deque<Event> m_events;
    EventId m_drain;
    EventId m_wake;
    uint64_t m_wakeNs{UINT64_MAX};
    bool m_up{false};
    bool m_draining{false};
    bool m_delivering{false};
};

} // namespace ns3::manet

#endif
