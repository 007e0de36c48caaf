#ifndef MANET_ROUTING_PROTOCOL_H
#define MANET_ROUTING_PROTOCOL_H

#include "manet-compat.h"

#include "ns3/ipv4-routing-protocol.h"
#include "ns3/random-variable-stream.h"
#include "ns3/traced-callback.h"

#include <map>
#include <memory>
#include <string>
#include <vector>

namespace ns3::manet
{

class Host;
class ParameterAccessor;

/**
 * Hosts any protocol of manet-rs on a node's first interface other than loopback.
 *
 * Each protocol has a TypeId below this one, such as ns3::manet::Mpsr, whose attributes are the
 * protocol's parameters. They are read when the interface first comes up in the simulation.
 * ManetHelper creates the objects.
 */
class RoutingProtocol : public Ipv4RoutingProtocol
{
  public:
    /** The signature of the Drop trace. The reason is a key of an outcome's `drops`. */
    using DropCallback = void (*)(const Ipv4Header& header,
                                  Ptr<const Packet> payload,
                                  const std::string& reason);

    static TypeId GetTypeId();

    RoutingProtocol();
    ~RoutingProtocol() override;

    /** The source routes that this node holds, best first, each with both ends. */
    std::vector<std::vector<Ipv4Address>> GetRoutes(Ipv4Address destination) const;

    /** Fixes the stream that seeds the protocol's random choices. Returns the streams used. */
    int64_t AssignStreams(int64_t stream);

    Ptr<Ipv4Route> RouteOutput(Ptr<Packet> packet,
                               const Ipv4Header& header,
                               Ptr<NetDevice> device,
                               Socket::SocketErrno& error) override;
    bool RouteInput(Ptr<const Packet> packet,
                    const Ipv4Header& header,
                    Ptr<const NetDevice> device,
                    compat::RouteInputArgument<UnicastForwardCallback> forward,
                    compat::RouteInputArgument<MulticastForwardCallback> multicast,
                    compat::RouteInputArgument<LocalDeliverCallback> deliver,
                    compat::RouteInputArgument<ErrorCallback> fail) override;
    void NotifyInterfaceUp(uint32_t interface) override;
    void NotifyInterfaceDown(uint32_t interface) override;
    void NotifyAddAddress(uint32_t interface, Ipv4InterfaceAddress address) override;
    void NotifyRemoveAddress(uint32_t interface, Ipv4InterfaceAddress address) override;
    void SetIpv4(Ptr<Ipv4> ipv4) override;
    void PrintRoutingTable(Ptr<OutputStreamWrapper> stream,
                           Time::Unit unit = Time::S) const override;

  protected:
    void DoInitialize() override;
    void DoDispose() override;

  private:
    friend class Host;
    friend class ParameterAccessor;

    /** The interface that the protocol runs on, or 0 if none has an address yet. */
    uint32_t FindInterface() const;
    /** Starts or stops the protocol to match the state of its interface. */
    void FollowInterface();

    Ptr<Ipv4> m_ipv4;
    Ptr<UniformRandomVariable> m_random;
    std::unique_ptr<Host> m_host;
    bool m_started{false};
    std::map<std::string, std::string> m_parameters;
    bool m_linkFeedback{true};
    bool m_quadraticDischarge{false};
    double m_transmitDrawW{0};
    double m_receiveDrawW{0};
    TracedCallback<const Ipv4Header&, Ptr<const Packet>, const std::string&> m_dropTrace;
};

} // namespace ns3::manet

#endif
