// ns-3 asks for the capture margin only as a frame starts. Its 802.11b error model then lets a
// frame at 1 Mb/s survive a later one that is just as strong, whatever the scenario says.

#ifndef MANET_CAPTURE_H
#define MANET_CAPTURE_H

#include "ns3/net-device-container.h"

namespace ns3::manet
{

/**
 * Has each Wi-Fi device lose a frame that does not stay `marginDb` above the sum of the other
 * signals until its end. Those under `floorW` do not count. The loss model must not be random.
 */
void HoldCaptureMargin(const NetDeviceContainer& devices, double marginDb, double floorW);

} // namespace ns3::manet

#endif
