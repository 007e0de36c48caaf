// Calls into Rust.

#ifndef MANET_BRIDGE_H
#define MANET_BRIDGE_H

#include "manet-bridge/src/router.rs.h"
#include "rust/cxx.h"

#include "ns3/fatal-error.h"

namespace ns3::manet
{

/** Makes a call across the bridge. A Rust error or panic ends the simulation with its message. */
template <typename Place, typename Call>
auto
Checked(const Place& place, Call call)
{
    try
    {
        return call();
    }
    catch (const std::exception& error)
    {
        NS_FATAL_ERROR("manet-rs (" << place << "): " << error.what());
    }
}

} // namespace ns3::manet

#endif
