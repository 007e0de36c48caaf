#include "list-routing.h"

#include "ns3/inet-socket-address.h"
#include "ns3/ipv4-list-routing.h"
#include "ns3/ipv4-route.h"
#include "ns3/node.h"
#include "ns3/udp-socket-factory.h"

namespace ns3::manet
{

namespace
{

/** On a wire every node of the subnet is a neighbour, whether or not it runs the protocol. */
bool
IsWired(Ptr<NetDevice> device)
{
    return device->IsPointToPoint() ||
           device->GetInstanceTypeId().GetName() == "ns3::CsmaNetDevice";
}

bool
IsInRadioSubnet(Ptr<Ipv4> ipv4, Ipv4Address destination)
{
    for (uint32_t interface = 1; interface < ipv4->GetNInterfaces(); interface++)
    {
        if (ipv4->GetNAddresses(interface) > 0 && !IsWired(ipv4->GetNetDevice(interface)))
        {
            const Ipv4InterfaceAddress local = ipv4->GetAddress(interface, 0);
            if (local.GetMask().IsMatch(local.GetLocal(), destination))
            {
                return true;
            }
        }
    }
    return false;
}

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
IsLeftToOthers(Ptr<Ipv4> ipv4, const Ipv4RoutingProtocol* ours, const Ipv4Header& header)
{
    const auto list = DynamicCast<Ipv4ListRouting>(ipv4->GetRoutingProtocol());
    if (!list || IsInRadioSubnet(ipv4, header.GetDestination()))
    {
        return false;
    }
    bool later = false;
    for (uint32_t index = 0; index < list->GetNRoutingProtocols(); index++)
    {
        int16_t priority = 0;
        Socket::SocketErrno error = Socket::ERROR_NOTERROR;
        const Ptr<Ipv4RoutingProtocol> other = list->GetRoutingProtocol(index, priority);
        if (later && other->RouteOutput(Create<Packet>(), header, nullptr, error))
        {
            return true;
        }
        later = later || PeekPointer(other) == ours;
    }
    return false;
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
