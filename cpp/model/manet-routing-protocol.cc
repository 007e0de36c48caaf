#include "ns3/manet-routing-protocol.h"

#include "host.h"
#include "protocol-types.h"

#include "ns3/boolean.h"
#include "ns3/double.h"
#include "ns3/ipv4-route.h"
#include "ns3/node-list.h"
#include "ns3/output-stream-wrapper.h"
#include "ns3/simulator.h"

namespace ns3::manet
{

NS_OBJECT_ENSURE_REGISTERED(RoutingProtocol);

namespace
{

/** The internet stack always makes loopback first. */
constexpr uint32_t LOOPBACK = 0;

bool
IsForAll(Ipv4Address destination, const Ipv4InterfaceAddress& local)
{
    return destination.IsBroadcast() || destination.IsMulticast() ||
           destination == local.GetBroadcast();
}

} // namespace

TypeId
RoutingProtocol::GetTypeId()
{
    static TypeId type =
        TypeId("ns3::manet::RoutingProtocol")
            .SetParent<Ipv4RoutingProtocol>()
            .SetGroupName("ManetRs")
            .AddAttribute("LinkFeedback",
                          "Whether to learn of broken links from the Wi-Fi MAC.",
                          BooleanValue(true),
                          MakeBooleanAccessor(&RoutingProtocol::m_linkFeedback),
                          MakeBooleanChecker())
            .AddAttribute(
                "QuadraticDischarge",
                "Whether the battery's level falls as a lithium-ion cell's, not linearly.",
                BooleanValue(false),
                MakeBooleanAccessor(&RoutingProtocol::m_quadraticDischarge),
                MakeBooleanChecker())
            .AddAttribute("TransmitDraw",
                          "Watts drawn in transmitting, if the node has no WifiRadioEnergyModel.",
                          DoubleValue(1.4),
                          MakeDoubleAccessor(&RoutingProtocol::m_transmitDrawW),
                          MakeDoubleChecker<double>(0))
            .AddAttribute("ReceiveDraw",
                          "Watts drawn in receiving, if the node has no WifiRadioEnergyModel.",
                          DoubleValue(1.0),
                          MakeDoubleAccessor(&RoutingProtocol::m_receiveDrawW),
                          MakeDoubleChecker<double>(0))
            .AddTraceSource("Drop",
                            "The protocol gave up a data packet.",
                            MakeTraceSourceAccessor(&RoutingProtocol::m_dropTrace),
                            "ns3::manet::RoutingProtocol::DropCallback");
    return type;
}

RoutingProtocol::RoutingProtocol()
    : m_random(CreateObject<UniformRandomVariable>())
{
}

RoutingProtocol::~RoutingProtocol() = default;

std::vector<std::vector<Ipv4Address>>
RoutingProtocol::GetRoutes(Ipv4Address destination) const
{
    return m_host ? m_host->GetRoutes(destination) : std::vector<std::vector<Ipv4Address>>();
}

int64_t
RoutingProtocol::AssignStreams(int64_t stream)
{
    m_random->SetStream(stream);
    return 1;
}

Ptr<Ipv4Route>
RoutingProtocol::RouteOutput(Ptr<Packet> /* packet */,
                             const Ipv4Header& header,
                             Ptr<NetDevice> device,
                             Socket::SocketErrno& error)
{
    const uint32_t interface = FindInterface();
    if (interface == LOOPBACK || (device && device != m_ipv4->GetNetDevice(interface)))
    {
        error = Socket::ERROR_NOROUTETOHOST;
        return nullptr;
    }
    // A unicast goes round by loopback, and so comes to RouteInput with its transport header on.
    const Ipv4InterfaceAddress local = m_ipv4->GetAddress(interface, 0);
    const Ipv4Address destination = header.GetDestination();
    const bool direct = IsForAll(destination, local);
    auto route = Create<Ipv4Route>();
    route->SetDestination(destination);
    route->SetSource(destination.IsLocalhost() ? destination : local.GetLocal());
    route->SetGateway(direct ? Ipv4Address::GetAny() : Ipv4Address::GetLoopback());
    route->SetOutputDevice(m_ipv4->GetNetDevice(direct ? interface : LOOPBACK));
    error = Socket::ERROR_NOTERROR;
    return route;
}

bool
RoutingProtocol::RouteInput(Ptr<const Packet> packet,
                            const Ipv4Header& header,
                            Ptr<const NetDevice> device,
                            compat::RouteInputArgument<UnicastForwardCallback> /* forward */,
                            compat::RouteInputArgument<MulticastForwardCallback> /* multicast */,
                            compat::RouteInputArgument<LocalDeliverCallback> deliver,
                            compat::RouteInputArgument<ErrorCallback> /* fail */)
{
    const auto interface = static_cast<uint32_t>(m_ipv4->GetInterfaceForDevice(device));
    // The host takes these straight from the device, where it also learns who sent them.
    if (m_host && m_host->Claims(interface, packet, header, deliver))
    {
        return true;
    }
    if (m_ipv4->IsDestinationAddress(header.GetDestination(), interface))
    {
        if (!deliver.IsNull())
        {
            deliver(packet, header, interface);
        }
        return !deliver.IsNull();
    }
    if (m_host && interface == LOOPBACK)
    {
        m_host->Originate(packet, header);
        return true;
    }
    return false;
}

void
RoutingProtocol::NotifyInterfaceUp(uint32_t /* interface */)
{
    FollowInterface();
}

void
RoutingProtocol::NotifyInterfaceDown(uint32_t /* interface */)
{
    FollowInterface();
}

void
RoutingProtocol::NotifyAddAddress(uint32_t /* interface */, Ipv4InterfaceAddress /* address */)
{
    FollowInterface();
}

void
RoutingProtocol::NotifyRemoveAddress(uint32_t /* interface */, Ipv4InterfaceAddress /* address */)
{
    FollowInterface();
}

void
RoutingProtocol::SetIpv4(Ptr<Ipv4> ipv4)
{
    m_ipv4 = ipv4;
}

void
RoutingProtocol::PrintRoutingTable(Ptr<OutputStreamWrapper> stream, Time::Unit unit) const
{
    std::ostream& out = *stream->GetStream();
    out << "Node: " << m_ipv4->GetObject<Node>()->GetId() << ", Time: " << Now().As(unit) << ", "
        << ProtocolOfType(GetInstanceTypeId()) << " source routes\n";
    for (auto node = NodeList::Begin(); node != NodeList::End(); ++node)
    {
        const auto other = (*node)->GetObject<RoutingProtocol>();
        if (!other || !other->m_host)
        {
            continue;
        }
        for (const auto& route : GetRoutes(other->m_host->GetAddress()))
        {
            for (const Ipv4Address& hop : route)
            {
                out << hop << (&hop == &route.back() ? "\n" : " ");
            }
        }
    }
    out << std::endl;
}

void
RoutingProtocol::DoInitialize()
{
    m_started = true;
    FollowInterface();
    Ipv4RoutingProtocol::DoInitialize();
}

void
RoutingProtocol::DoDispose()
{
    m_started = false;
    m_host.reset();
    m_ipv4 = nullptr;
    Ipv4RoutingProtocol::DoDispose();
}

uint32_t
RoutingProtocol::FindInterface() const
{
    for (uint32_t interface = LOOPBACK + 1; interface < m_ipv4->GetNInterfaces(); interface++)
    {
        if (m_ipv4->GetNAddresses(interface) > 0 &&
            (!m_host || m_host->GetInterface() == interface))
        {
            return interface;
        }
    }
    return LOOPBACK;
}

void
RoutingProtocol::FollowInterface()
{
    // Until the simulation starts, the script may still add batteries and assign streams.
    if (!m_started)
    {
        return;
    }
    const uint32_t interface = FindInterface();
    const bool up = interface != LOOPBACK && m_ipv4->IsUp(interface);
    if (up && !m_host)
    {
        m_host = std::make_unique<Host>(*this, interface);
    }
    if (m_host)
    {
        NS_ABORT_MSG_IF(up && m_ipv4->GetAddress(interface, 0).GetLocal() != m_host->GetAddress(),
                        "manet-rs cannot change the address of " << m_host->GetAddress()
                                                                 << " once it runs");
        m_host->SetUp(up);
    }
}

} // namespace ns3::manet
