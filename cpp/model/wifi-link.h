#ifndef MANET_WIFI_LINK_H
#define MANET_WIFI_LINK_H

#include "ip-packet.h"

#include "ns3/phy-entity.h"
#include "ns3/wifi-mac.h"
#include "ns3/wifi-net-device.h"

#include <functional>

namespace ns3::manet
{

/** What a Wi-Fi device can tell routing: failed unicasts, signal strength and its rate. */
class WifiLink
{
  public:
    using FailureCallback =
        std::function<void(const Address& neighbour, std::vector<IpPacket> packets)>;

    /** If `failed` is set, it gets each packet that the MAC gives up, with those queued behind. */
    WifiLink(Ptr<WifiNetDevice> device, FailureCallback failed);
    ~WifiLink();
    WifiLink(const WifiLink&) = delete;
    WifiLink& operator=(const WifiLink&) = delete;

    /** The strength of the frame last received. */
    double GetSignalW() const;

    /** The rate of unicast data if it is fixed, and otherwise the lowest rate. */
    double GetRateBps() const;

  private:
    void Dropped(WifiMacDropReason reason, Ptr<const WifiMpdu> mpdu);
    void Sniffed(Ptr<const Packet> packet,
                 uint16_t frequency,
                 WifiTxVector vector,
                 MpduInfo aggregation,
                 SignalNoiseDbm signal,
                 uint16_t station);

    Ptr<WifiMac> m_mac;
    Ptr<WifiPhy> m_phy;
    FailureCallback m_failed;
    double m_signalDbm{0};
};

} // namespace ns3::manet

#endif
