// The radios of the module's tests.

#ifndef MANET_TEST_RADIOS_H
#define MANET_TEST_RADIOS_H

#include "ns3/net-device-container.h"
#include "ns3/node-container.h"

#include <string>
#include <vector>

namespace ns3::manet::test
{

enum class Propagation
{
    /** Radios hear each other within 250 m. */
    Disc,
    /** ns-3's default model, in which 802.11a reaches about 50 m. */
    LogDistance,
    /** The same, followed by ns-3's default Nakagami model. */
    Fading,
};

struct Radio
{
    /** One of Standards(). */
    std::string standard{"b"};
    bool rtsCts{false};
    Propagation propagation{Propagation::Disc};
};

/**
 * The amendments of 802.11, by their letters. Where ns-3 has the wave module, "p" is its
 * OcbWifiMac, and there are "p-qos" and "p-wave" too, the second a WaveNetDevice.
 */
std::vector<std::string> Standards();

/** The rate at which the radio sends data. */
double RateBps(const Radio& radio);

/** The nodes must have positions. */
NetDeviceContainer InstallRadios(const NodeContainer& nodes, const Radio& radio);

} // namespace ns3::manet::test

#endif
