// Gives each protocol of the Rust registry a TypeId, with its parameters as attributes.

#ifndef MANET_PROTOCOL_TYPES_H
#define MANET_PROTOCOL_TYPES_H

#include "ns3/type-id.h"

#include <string>
#include <vector>

namespace ns3::manet
{

std::vector<std::string> ProtocolNames();

/** ns3::manet::Mpsr for "mpsr". An unknown name is a fatal error that lists the known ones. */
TypeId TypeOfProtocol(const std::string& protocol);

/** The inverse of TypeOfProtocol. */
std::string ProtocolOfType(TypeId type);

/** A parameter's attribute, and its value as a string: "RequestPeriod" and "250ms", say. */
std::pair<std::string, std::string> AsAttribute(const std::string& protocol,
                                                const std::string& parameter,
                                                const std::string& value);

} // namespace ns3::manet

#endif
