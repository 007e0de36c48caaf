// The parts of a Wi-Fi device, and the packets that wait in them. A WaveNetDevice has a MAC for
// each channel, and may have several PHYs.

#ifndef MANET_WIFI_DEVICE_H
#define MANET_WIFI_DEVICE_H

#include "ip-packet.h"

#include "ns3/wifi-mac.h"
#include "ns3/wifi-net-device.h"
#include "ns3/wifi-phy.h"

namespace ns3::manet
{

std::vector<Ptr<WifiMac>> MacsOf(Ptr<WifiNetDevice> device);
std::vector<Ptr<WifiPhy>> PhysOf(Ptr<WifiNetDevice> device);

/** The MAC's DCF, or its four EDCA functions. */
std::vector<Ptr<Txop>> TxopsOf(Ptr<WifiMac> mac);

/** The frames in the queues of the device's MACs. */
uint32_t CountQueued(Ptr<WifiNetDevice> device);

/** Whether the device is a Wi-Fi radio that needs no access point. */
bool IsAdHoc(Ptr<NetDevice> device);

/** Adds the IP packets in `mpdu` to `packets`. */
void Unpack(Ptr<const WifiMpdu> mpdu, std::vector<IpPacket>& packets);

/** Moves the packets that wait for `neighbour` from the device's queues to `packets`. */
void Withdraw(Ptr<WifiNetDevice> device, Mac48Address neighbour, std::vector<IpPacket>& packets);

} // namespace ns3::manet

#endif
