#include "host.h"

#include "protocol-types.h"

#include "ns3/arp-l3-protocol.h"
#include "ns3/simulator.h"

namespace ns3::manet
{

using manet_rs::Carriage;
using manet_rs::Datagram;
using manet_rs::Readings;
using manet_rs::Verb;

Host::Host(RoutingProtocol& owner, uint32_t interface)
    : m_owner(owner),
      m_ipv4(owner.m_ipv4->GetObject<Ipv4L3Protocol>()),
      m_interface(interface),
      m_device(m_ipv4->GetNetDevice(interface)),
      m_local(m_ipv4->GetAddress(interface, 0)),
      m_instruments(m_device->GetNode()),
      m_neighbours(m_ipv4,
                   interface,
                   [this](Ipv4Address neighbour, std::vector<IpPacket> packets) {
                       Failed(neighbour, std::move(packets));
                   }),
      m_wifi(MakeWifiLink()),
      m_router(MakeRouter()),
      m_codec(*m_router)
{
    m_device->GetNode()->RegisterProtocolHandler(MakeCallback(&Host::Heard, this),
                                                 0,
                                                 m_device,
                                                 true);
}

Host::~Host()
{
    m_drain.Cancel();
    m_wake.Cancel();
    if (const Ptr<Node> node = m_device->GetNode())
    {
        node->UnregisterProtocolHandler(MakeCallback(&Host::Heard, this));
    }
}

rust::Box<manet_rs::Router>
Host::MakeRouter() const
{
    manet_rs::Hardware hardware{};
    hardware.address = GetAddress().Get();
    // Two draws from ns-3's stream seed the protocol's own, so RngRun and AssignStreams govern it.
    for (int half = 0; half < 2; half++)
    {
        hardware.seed =
            hardware.seed << 32 | static_cast<uint32_t>(m_owner.m_random->GetValue(0, UINT32_MAX));
    }
    hardware.reports_failures = m_wifi && m_owner.m_linkFeedback;
    // Only energy estimates use the rate, and ns-3 has energy models only for radios.
    hardware.rate_bps = m_wifi ? m_wifi->GetRateBps() : 2e6;
    hardware.tx_w = m_owner.m_transmitDrawW;
    hardware.rx_w = m_owner.m_receiveDrawW;
    hardware.quadratic_discharge = m_owner.m_quadraticDischarge;
    m_instruments.ReadDraws(hardware);

    std::vector<manet_rs::Setting> settings;
    for (const auto& [name, value] : m_owner.m_parameters)
    {
        settings.push_back({name, rust::String::lossy(value)});
    }
    const std::string protocol = ProtocolOfType(m_owner.GetInstanceTypeId());
    return Checked(protocol, [&] {
        return manet_rs::new_router(protocol, {settings.data(), settings.size()}, hardware);
    });
}

std::unique_ptr<WifiLink>
Host::MakeWifiLink()
{
    WifiLink::FailureCallback failed = [this](const Address& neighbour,
                                              std::vector<IpPacket> packets) {
        Failed(m_neighbours.Identify(neighbour), std::move(packets));
    };
    const auto device = DynamicCast<WifiNetDevice>(m_device);
    return device ? std::make_unique<WifiLink>(device, m_owner.m_linkFeedback ? failed : nullptr)
                  : nullptr;
}

Ipv4Address
Host::GetAddress() const
{
    return m_local.GetLocal();
}

uint32_t
Host::GetInterface() const
{
    return m_interface;
}

std::vector<std::vector<Ipv4Address>>
Host::GetRoutes(Ipv4Address destination) const
{
    const auto now = static_cast<uint64_t>(Now().GetNanoSeconds());
    std::vector<std::vector<Ipv4Address>> routes;
    for (const auto& route :
         Checked(GetAddress(), [&] { return m_router->routes(now, destination.Get()); }))
    {
        routes.emplace_back(route.nodes.begin(), route.nodes.end());
    }
    return routes;
}

void
Host::SetUp(bool up)
{
    m_up = up;
    for (const IpPacket& packet : up ? std::vector<IpPacket>() : m_neighbours.Abandon())
    {
        if (const Datagram datagram = m_codec.Decode(packet); datagram.payload != 0)
        {
            Drop(m_codec.Take(datagram.payload), "node_down");
        }
    }
    Dispatch([this, up](const Readings& now) {
        return up ? m_router->link_up(now) : m_router->link_down(now);
    });
}

void
Host::Originate(Ptr<const Packet> packet, const Ipv4Header& header)
{
    const IpPacket whole{header, packet->Copy()};
    // A packet that takes no routing header can be fragmented by IP as usual.
    const auto room = static_cast<uint32_t>(m_router->header_room());
    const uint32_t limit =
        m_device->GetMtu() -
        std::min<uint32_t>(m_device->GetMtu(), header.GetSerializedSize() + room);
    for (const IpPacket& piece :
         room > 0 && packet->GetSize() > limit ? whole.Tunnel(limit) : std::vector{whole})
    {
        Dispatch([this, datagram = m_codec.Wrap(piece)](const Readings& now) {
            return m_router->originate(now, datagram);
        });
    }
}

bool
Host::Claims(uint32_t interface,
             Ptr<const Packet> packet,
             const Ipv4Header& header,
             const Ipv4RoutingProtocol::LocalDeliverCallback& deliver)
{
    if (m_deliver.IsNull())
    {
        m_deliver = deliver;
    }
    return interface == m_interface && !m_delivering && Concerns(header, packet);
}

/** Whether a packet on the interface is routing's business: all but the user's broadcasts. */
bool
Host::Concerns(const Ipv4Header& header, Ptr<const Packet> body) const
{
    const Ipv4Address to = header.GetDestination();
    const bool forAll = to.IsBroadcast() || to.IsMulticast() || to == m_local.GetBroadcast();
    return !forAll || m_codec.Classify(header, body).first != Carriage::None;
}

void
Host::Heard(Ptr<NetDevice> /* device */,
            Ptr<const Packet> frame,
            uint16_t type,
            const Address& from,
            const Address& /* to */,
            NetDevice::PacketType kind)
{
    const bool overheard = kind == NetDevice::PACKET_OTHERHOST;
    if (m_up && type == ArpL3Protocol::PROT_NUMBER)
    {
        m_neighbours.LearnFromArp(frame);
    }
    if (!m_up || type != Ipv4L3Protocol::PROT_NUMBER || (overheard && !m_router->overhears()))
    {
        return;
    }
    const auto packet = IpPacket::Parse(frame);
    if (!packet || !Concerns(packet->header, packet->body))
    {
        return;
    }
    Datagram datagram = m_codec.Decode(*packet);
    Ipv4Address sender = m_neighbours.Identify(from);
    if (sender.IsAny())
    {
        sender.Set(Checked(GetAddress(), [&] { return m_router->transmitter(datagram); }));
        if (!sender.IsAny())
        {
            m_neighbours.Learn(sender, from);
        }
    }
    const manet_rs::Arrival arrival{sender.Get(),
                                    kind == NetDevice::PACKET_BROADCAST,
                                    m_wifi ? m_wifi->GetSignalW() : 0};
    Dispatch([this, datagram = std::move(datagram), arrival, overheard](const Readings& now) {
        if (!overheard)
        {
            return m_router->receive(now, datagram, arrival);
        }
        Actions actions = m_router->overhear(now, datagram, arrival);
        if (datagram.payload != 0)
        {
            actions.push_back({Verb::Release, 0, datagram, {}});
        }
        return actions;
    });
}

void
Host::Failed(Ipv4Address neighbour, std::vector<IpPacket> packets)
{
    // An ARP reply can fail too, which is no concern of routing.
    if (packets.empty())
    {
        return;
    }
    std::vector<Datagram> datagrams;
    for (const IpPacket& packet : packets)
    {
        datagrams.push_back(m_codec.Decode(packet));
    }
    m_events.emplace_back([this, neighbour, datagrams](const Readings& now) {
        return m_router->link_failed(now, neighbour.Get(), {datagrams.data(), datagrams.size()});
    });
    // The MAC is in the middle of giving the frame up, and must not be handed another yet.
    m_drain.Cancel();
    m_drain = Simulator::ScheduleNow(&Host::Drain, this);
}

void
Host::Wake()
{
    m_wakeNs = UINT64_MAX;
    Dispatch([this](const Readings& now) { return m_router->wake(now); });
}

void
Host::Dispatch(Event event)
{
    m_events.push_back(std::move(event));
    Drain();
}

void
Host::Drain()
{
    // An action can bring a new event at once: a delivery that is answered, say. It waits its turn.
    if (std::exchange(m_draining, true))
    {
        return;
    }
    for (; !m_events.empty(); m_events.pop_front())
    {
        for (const auto& action :
             Checked(GetAddress(), [&] { return m_events.front()(m_instruments.Read()); }))
        {
            CarryOut(action);
        }
    }
    m_draining = false;

    // Waking too early does no harm, so the timer is only ever brought forward.
    if (const uint64_t next = m_router->next_wake(); next < m_wakeNs && next < INT64_MAX)
    {
        m_wakeNs = next;
        m_wake.Cancel();
        m_wake =
            Simulator::Schedule(Max(NanoSeconds(next) - Now(), TimeStep(1)), &Host::Wake, this);
    }
}

void
Host::CarryOut(const manet_rs::Action& action)
{
    const uint64_t handle = action.datagram.payload;
    switch (action.verb)
    {
    case Verb::Transmit:
        m_neighbours.Send(Ipv4Address(action.next_hop), m_codec.Encode(action.datagram));
        break;
    case Verb::Deliver:
        Deliver(m_codec.Take(handle));
        break;
    case Verb::Drop:
        Drop(m_codec.Take(handle), std::string(action.reason));
        break;
    case Verb::Retain:
        m_codec.Retain(handle);
        break;
    case Verb::Release:
        m_codec.Take(handle);
        break;
    }
}

void
Host::Deliver(const IpPacket& packet)
{
    const IpPacket inner = packet.Untunnel();
    // If IP has seen the packet as it is, raw sockets have had it, and only transport is left.
    if (m_router->header_room() == 0 && !m_deliver.IsNull())
    {
        m_deliver(inner.body, inner.header, m_interface);
        return;
    }
    m_delivering = true;
    m_ipv4->Receive(m_device,
                    inner.Assemble(),
                    Ipv4L3Protocol::PROT_NUMBER,
                    m_device->GetAddress(),
                    m_device->GetAddress(),
                    NetDevice::PACKET_HOST);
    m_delivering = false;
}

void
Host::Drop(const IpPacket& packet, const std::string& reason)
{
    m_owner.m_dropTrace(packet.header, packet.body, reason);
}

} // namespace ns3::manet
