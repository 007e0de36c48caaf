#include "list-routing.h"

#include "wifi-device.h"

#include "ns3/inet-socket-address.h"
#include "ns3/ipv4-list-routing.h"
#include "ns3/ipv4-route.h"
#include "ns3/node.h"
#include "ns3/udp-socket-factory.h"

namespace ns3::manet
{

namespace
{

void
Discard(Ptr<Socket> socket)
{
    socket->Recv();
}

} // namespace

bool
IsInList(Ptr<Ipv4> ipv4, const Ipv4RoutingProtocol* ours)
{
    return PeekPointer(ipv4->GetRoutingProtocol()) != ours;
}

bool
IsWired(Ptr<NetDevice> device)
{
    return device->IsPointToPoint() ||
           device->GetInstanceTypeId().GetName() == "ns3::CsmaNetDevice";
}

bool
IsInSubnet(Ptr<Ipv4> ipv4, uint32_t interface, Ipv4Address address)
{
    if (ipv4->GetNAddresses(interface) == 0)
    {
        return false;
    }
    const Ipv4InterfaceAddress local = ipv4->GetAddress(interface, 0);
    return local.GetMask().IsMatch(local.GetLocal(), address);
}

bool
IsInRadioSubnet(Ptr<Ipv4> ipv4, Ipv4Address address)
{
    for (uint32_t interface = 1; interface < ipv4->GetNInterfaces(); interface++)
    {
        if (!IsWired(ipv4->GetNetDevice(interface)) && IsInSubnet(ipv4, interface, address))
        {
            return true;
        }
    }
    return false;
}

Ptr<Ipv4Route>
FindLaterRoute(Ptr<Ipv4> ipv4, const Ipv4RoutingProtocol* ours, const Ipv4Header& header)
{
    const auto list = DynamicCast<Ipv4ListRouting>(ipv4->GetRoutingProtocol());
    if (!list || IsInRadioSubnet(ipv4, header.GetDestination()))
    {
        return nullptr;
    }
    bool later = false;
    Ptr<Ipv4Route> route;
    for (uint32_t index = 0; !route && index < list->GetNRoutingProtocols(); index++)
    {
        int16_t priority = 0;
        Socket::SocketErrno error = Socket::ERROR_NOTERROR;
        const Ptr<Ipv4RoutingProtocol> other = list->GetRoutingProtocol(index, priority);
        route = later ? other->RouteOutput(Create<Packet>(), header, nullptr, error) : nullptr;
        later = later || PeekPointer(other) == ours;
    }
    return route;
}

bool
IsThroughGateway(Ptr<const Ipv4Route> route)
{
    return !route->GetGateway().IsAny() && route->GetGateway() != route->GetSource() &&
           IsAdHoc(route->GetOutputDevice());
}

bool
IsLeftToOthers(Ptr<Ipv4> ipv4, const Ipv4RoutingProtocol* ours, const Ipv4Header& header)
{
    const Ptr<Ipv4Route> route = FindLaterRoute(ipv4, ours, header);
    return route && !IsThroughGateway(route);
}

void
OccupyPort(Ptr<Node> node, uint16_t port)
{
    // UDP keeps the socket. If the port is taken, it is reachable already.
    const auto socket = Socket::CreateSocket(node, UdpSocketFactory::GetTypeId());
    socket->Bind(InetSocketAddress(Ipv4Address::GetAny(), port));
    socket->SetRecvCallback(MakeCallback(&Discard));
}

} // namespace ns3::manet
