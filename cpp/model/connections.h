#ifndef MANET_CONNECTIONS_H
#define MANET_CONNECTIONS_H

#include "ns3/abort.h"
#include "ns3/object.h"

#include <tuple>
#include <vector>

namespace ns3::manet
{

/** Connections to trace sources, which end with this object. */
class Connections
{
  public:
    Connections() = default;
    Connections(const Connections&) = delete;
    Connections& operator=(const Connections&) = delete;

    ~Connections()
    {
        for (const auto& [source, name, callback] : m_made)
        {
            source->TraceDisconnectWithoutContext(name, callback);
        }
    }

    void Add(Ptr<Object> source, const std::string& name, const CallbackBase& callback)
    {
        NS_ABORT_MSG_UNLESS(source->TraceConnectWithoutContext(name, callback),
                            "manet-rs: this ns-3 has no trace source " << name);
        m_made.emplace_back(source, name, callback);
    }

  private:
    std::vector<std::tuple<Ptr<Object>, std::string, CallbackBase>> m_made;
};

} // namespace ns3::manet

#endif
