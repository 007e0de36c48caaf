#include "network.h"

#include "ns3/inet-socket-address.h"
#include "ns3/internet-stack-helper.h"
#include "ns3/ipv4-address-generator.h"
#include "ns3/ipv4-address-helper.h"
#include "ns3/mobility-helper.h"
#include "ns3/mobility-model.h"
#include "ns3/simulator.h"
#include "ns3/udp-socket-factory.h"

namespace ns3::manet::test
{

Network::Network(const std::vector<const Ipv4RoutingHelper*>& routing, size_t count)
    : nodes(static_cast<uint32_t>(count))
{
    InternetStackHelper internet;
    internet.SetIpv6StackInstall(false);
    for (uint32_t node = 0; node < count; node++)
    {
        internet.SetRoutingHelper(*routing[node % routing.size()]);
        internet.Install(nodes.Get(node));
    }
    internet.AssignStreams(nodes, 1000);
    ManetHelper("dsr").AssignStreams(nodes, 0);
    m_first = OpenSocket(0);
    m_last = OpenSocket(Last());
}

Network::Network(const Ipv4RoutingHelper& routing,
                 const std::vector<Vector>& positions,
                 const Radio& radio)
    : Network({&routing}, positions.size())
{
    Number(AddRadios(positions, radio));
}

Network::~Network()
{
    Simulator::Destroy();
    Ipv4AddressGenerator::Reset();
}

NetDeviceContainer
Network::AddRadios(const std::vector<Vector>& positions, const Radio& radio) const
{
    NodeContainer carriers;
    for (uint32_t node = 0; node < positions.size(); node++)
    {
        carriers.Add(nodes.Get(node));
        MobilityHelper().Install(nodes.Get(node));
        Move(node, positions[node]);
    }
    return InstallRadios(carriers, radio);
}

Ipv4InterfaceContainer
Network::Number(const NetDeviceContainer& devices)
{
    return Ipv4AddressHelper(Ipv4Address(0x0a000000 + (m_subnets++ << 8)), "255.255.255.0")
        .Assign(devices);
}

uint32_t
Network::Last() const
{
    return nodes.GetN() - 1;
}

Ipv4Address
Network::AddressOf(uint32_t node) const
{
    return nodes.Get(node)->GetObject<Ipv4>()->GetAddress(1, 0).GetLocal();
}

Ptr<RoutingProtocol>
Network::Routing(uint32_t node) const
{
    return nodes.Get(node)->GetObject<RoutingProtocol>();
}

std::vector<std::vector<Ipv4Address>>
Network::Routes(uint32_t from) const
{
    return Routing(from)->GetRoutes(AddressOf(Last()));
}

void
Network::Move(uint32_t node, const Vector& position) const
{
    nodes.Get(node)->GetObject<MobilityModel>()->SetPosition(position);
}

void
Network::Send(Ptr<Packet> packet, Ipv4Address to)
{
    SendSoon(m_first, packet, to.IsAny() ? AddressOf(Last()) : to);
}

void
Network::SendBack(Ptr<Packet> packet)
{
    SendSoon(m_last, packet, AddressOf(0));
}

size_t
Network::Stream(uint32_t packets, bool backward)
{
    const size_t before = received.size();
    for (uint32_t sent = 0; sent < packets; sent++)
    {
        backward ? SendBack(Create<Packet>(512)) : Send(Create<Packet>(512));
        Run(0.1);
    }
    Run(2);
    return received.size() - before;
}

void
Network::Run(double seconds)
{
    Simulator::Stop(Seconds(seconds));
    Simulator::Run();
}

void
Network::Receive(Ptr<Socket> socket)
{
    while (const Ptr<Packet> packet = socket->Recv())
    {
        received.push_back(packet);
        receivedBytes += packet->GetSize();
        arrivals.push_back(Now());
    }
}

Ptr<Socket>
Network::OpenSocket(uint32_t node)
{
    const auto socket = Socket::CreateSocket(nodes.Get(node), UdpSocketFactory::GetTypeId());
    socket->Bind(InetSocketAddress(Ipv4Address::GetAny(), PORT));
    socket->SetAllowBroadcast(true);
    socket->SetRecvCallback(MakeCallback(&Network::Receive, this));
    return socket;
}

void
Network::SendSoon(Ptr<Socket> socket, Ptr<Packet> packet, Ipv4Address to)
{
    Simulator::ScheduleWithContext(socket->GetNode()->GetId(), MilliSeconds(1), [=] {
        socket->SendTo(packet, 0, InetSocketAddress(to, PORT));
    });
}

} // namespace ns3::manet::test
