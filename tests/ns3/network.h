// What the module's test suites share.

#ifndef MANET_TEST_NETWORK_H
#define MANET_TEST_NETWORK_H

#include "radios.h"

#include "ns3/ipv4-interface-container.h"
#include "ns3/manet-helper.h"
#include "ns3/manet-routing-protocol.h"
#include "ns3/net-device-container.h"
#include "ns3/socket.h"
#include "ns3/test.h"
#include "ns3/vector.h"

namespace ns3::manet::test
{

constexpr uint16_t PORT = 9;
/** Long enough for a protocol that sends HELLOs to know its neighbourhood. */
constexpr double SETTLE_S = 8;

inline const std::vector<Vector> CHAIN = {{0, 0, 0}, {200, 0, 0}, {400, 0, 0}, {600, 0, 0}};
inline const std::vector<Vector> DIAMOND = {{0, 0, 0}, {200, 100, 0}, {200, -100, 0}, {400, 0, 0}};
inline const Vector FAR_AWAY = {0, 9000, 0};

/** Nodes with an internet stack. The first sends to the last, and that one can answer. */
class Network
{
  public:
    /** Node i takes routing[i % routing.size()]. It has no device and no position. */
    Network(const std::vector<const Ipv4RoutingHelper*>& routing, size_t count);

    /** Nodes with a radio each. */
    Network(const Ipv4RoutingHelper& routing,
            const std::vector<Vector>& positions,
            const Radio& radio = {});

    ~Network();

    /** Gives the first nodes these positions, and radios. */
    NetDeviceContainer AddRadios(const std::vector<Vector>& positions,
                                 const Radio& radio = {}) const;
    /** Gives the devices addresses in a subnet of their own. */
    Ipv4InterfaceContainer Number(const NetDeviceContainer& devices);

    uint32_t Last() const;
    /** The address of the node's first interface. */
    Ipv4Address AddressOf(uint32_t node) const;
    Ptr<RoutingProtocol> Routing(uint32_t node) const;
    /** The source routes that `from` holds for the last node. */
    std::vector<std::vector<Ipv4Address>> Routes(uint32_t from) const;

    void Move(uint32_t node, const Vector& position) const;
    void Send(Ptr<Packet> packet, Ipv4Address to = Ipv4Address::GetAny());
    void SendBack(Ptr<Packet> packet);
    /** Sends packets a tenth of a second apart, and waits for the last. Returns how many came. */
    size_t Stream(uint32_t packets, bool backward = false);
    static void Run(double seconds);
    void Receive(Ptr<Socket> socket);

    NodeContainer nodes;
    std::vector<Ptr<Packet>> received;
    uint32_t receivedBytes{0};
    std::vector<Time> arrivals;

  private:
    Ptr<Socket> OpenSocket(uint32_t node);
    static void SendSoon(Ptr<Socket> socket, Ptr<Packet> packet, Ipv4Address to);

    Ptr<Socket> m_first;
    Ptr<Socket> m_last;
    uint32_t m_subnets{0};
};

/** One check, under one protocol. `Checks` derives from it, and has a method for each check. */
template <typename Checks>
class Case : public TestCase
{
  public:
    using Check = void (Checks::*)();

    Case(const std::string& protocol, const std::string& name, Check check)
        : TestCase(protocol + ": " + name),
          m_protocol(protocol),
          m_routing(protocol),
          m_check(check)
    {
    }

  protected:
    std::string m_protocol;
    ManetHelper m_routing;

  private:
    void DoRun() override
    {
        (static_cast<Checks*>(this)->*m_check)();
    }

    Check m_check;
};

template <typename Checks>
class Suite : public TestSuite
{
  public:
    using TestSuite::TestSuite;

  protected:
    void Add(const std::vector<std::string>& protocols,
             const std::string& name,
             typename Checks::Check check)
    {
        for (const std::string& protocol : protocols)
        {
            AddTestCase(new Checks(protocol, name, check));
        }
    }
};

} // namespace ns3::manet::test

#endif
