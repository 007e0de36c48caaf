#include "ns3/manet-helper.h"

#include "../model/protocol-types.h"

#include "ns3/manet-routing-protocol.h"
#include "ns3/node.h"

namespace ns3
{

ManetHelper::ManetHelper(const std::string& protocol)
{
    m_factory.SetTypeId(manet::TypeOfProtocol(protocol));
}

std::vector<std::string>
ManetHelper::GetProtocolNames()
{
    return manet::ProtocolNames();
}

ManetHelper*
ManetHelper::Copy() const
{
    return new ManetHelper(*this);
}

Ptr<Ipv4RoutingProtocol>
ManetHelper::Create(Ptr<Node> node) const
{
    auto protocol = m_factory.Create<manet::RoutingProtocol>();
    node->AggregateObject(protocol);
    return protocol;
}

void
ManetHelper::Set(const std::string& name, const AttributeValue& value)
{
    m_factory.Set(name, value);
}

int64_t
ManetHelper::AssignStreams(NodeContainer nodes, int64_t stream)
{
    int64_t used = 0;
    for (auto node = nodes.Begin(); node != nodes.End(); ++node)
    {
        if (auto protocol = (*node)->GetObject<manet::RoutingProtocol>())
        {
            used += protocol->AssignStreams(stream + used);
        }
    }
    return used;
}

} // namespace ns3
