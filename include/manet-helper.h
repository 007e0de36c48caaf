#ifndef MANET_HELPER_H
#define MANET_HELPER_H

#include "ns3/ipv4-routing-helper.h"
#include "ns3/node-container.h"
#include "ns3/object-factory.h"

#include <string>

namespace ns3
{

/** Installs a protocol of manet-rs. Give it to InternetStackHelper::SetRoutingHelper. */
class ManetHelper : public Ipv4RoutingHelper
{
  public:
    /** \param protocol a name that `manet protocols` lists, such as "dsr" */
    explicit ManetHelper(const std::string& protocol);

    ManetHelper* Copy() const override;
    Ptr<Ipv4RoutingProtocol> Create(Ptr<Node> node) const override;

    /** Sets an attribute of the protocols that are created from now on. */
    void Set(const std::string& name, const AttributeValue& value);

    /** Fixes the random streams of the protocols on `nodes`. Returns the streams used. */
    int64_t AssignStreams(NodeContainer nodes, int64_t stream);

  private:
    ObjectFactory m_factory;
};

/** Installs MPSR, whose attributes are those of ns3::manet::Mpsr. */
class MpsrHelper : public ManetHelper
{
  public:
    MpsrHelper();
};

} // namespace ns3

#endif
