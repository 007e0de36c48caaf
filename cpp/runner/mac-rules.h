// Where ns-3's 802.11b MAC departs from the standard or from the scenario, and so from the
// simulator.

#ifndef MANET_MAC_RULES_H
#define MANET_MAC_RULES_H

#include "ns3/wifi-mode.h"
#include "ns3/wifi-net-device.h"

namespace ns3::manet
{

/** A ConstantRateWifiManager that gives an RTS up after seven attempts. */
TypeId StationManagerType();

/** Has the device answer at the basic rate, and back off before it relays a packet. */
void ApplyMacRules(Ptr<WifiNetDevice> device, WifiMode basic);

} // namespace ns3::manet

#endif
