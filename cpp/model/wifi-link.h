#ifndef MANET_WIFI_LINK_H
#define MANET_WIFI_LINK_H

#include "bridge.h"
#include "ip-packet.h"

#include "ns3/phy-entity.h"
#include "ns3/wifi-mac.h"
#include "ns3/wifi-net-device.h"
#include "ns3/wifi-phy-state-helper.h"

#include <functional>

namespace ns3::manet
{

/** What a Wi-Fi device can tell routing: failed unicasts, signal strength and airtime. */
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

    /** Whether the radio is off, as it is once its battery has run out. */
    bool IsOff() const;

    /** Fills in the power, and the rate of unicast data if it is fixed or else the lowest rate. */
    void Describe(manet_rs::Hardware& hardware) const;

    void ReadAirtime(manet_rs::Readings& readings) const;

  private:
    void Watch(Ptr<Object> source, const std::string& name, const CallbackBase& callback);
    void Acknowledged(Ptr<const WifiMpdu> mpdu);
    void Unanswered(uint8_t reason, Ptr<const WifiPsdu> psdu, const WifiTxVector& vector);
    void Dropped(WifiMacDropReason reason, Ptr<const WifiMpdu> mpdu);
    void StateLogged(Time start, Time duration, WifiPhyState state);
    void Sniffed(Ptr<const Packet> packet,
                 uint16_t frequency,
                 WifiTxVector vector,
                 MpduInfo aggregation,
                 SignalNoiseDbm signal,
                 uint16_t station);

    Ptr<WifiMac> m_mac;
    Ptr<WifiPhy> m_phy;
    Ptr<WifiPhyStateHelper> m_state;
    FailureCallback m_failed;
    std::vector<std::tuple<Ptr<Object>, std::string, CallbackBase>> m_watched;
    /** The block acknowledgements that each neighbour has failed to send since its last answer. */
    std::map<Mac48Address, uint32_t> m_unanswered;
    double m_signalDbm{0};
    Time m_transmitting;
    Time m_receiving;
};

} // namespace ns3::manet

#endif
