#include "wifi-link.h"

#include "ns3/ipv6.h"
#include "ns3/node.h"
#include "ns3/wifi-remote-station-manager.h"
#include "ns3/wifi-utils.h"

namespace ns3::manet
{

namespace
{

/** WifiPhy::SetOffMode would do instead, but can leave a PHY unable to resume. */
constexpr double DEAF_GAIN_DB = -999;

bool
CarriesIpv6(Ptr<NetDevice> device)
{
    const auto ipv6 = device->GetNode()->GetObject<Ipv6>();
    const int32_t interface = ipv6 ? ipv6->GetInterfaceForDevice(device) : -1;
    return interface >= 0 && ipv6->IsUp(static_cast<uint32_t>(interface));
}

} // namespace

WifiLink::WifiLink(Ptr<WifiNetDevice> device, LinkMonitor::FailureCallback failed)
    : m_device(device),
      m_phys(PhysOf(device))
{
    if (failed)
    {
        m_monitor.emplace(device, std::move(failed));
    }
    for (const Ptr<WifiPhy>& phy : m_phys)
    {
        m_connections.Add(phy, "MonitorSnifferRx", MakeCallback(&WifiLink::Sniffed, this));
        m_connections.Add(phy->GetState(), "State", MakeCallback(&WifiLink::StateLogged, this));
    }
}

WifiLink::~WifiLink()
{
    FollowInterface(true);
}

double
WifiLink::GetSignalW() const
{
    return DbmToW(m_signalDbm);
}

bool
WifiLink::IsOff() const
{
    return m_phys.front()->IsStateOff();
}

void
WifiLink::FollowInterface(bool up)
{
    if (up)
    {
        for (const auto& [phy, gainDb] : std::exchange(m_deaf, {}))
        {
            // The script may have set a gain of its own since.
            if (phy->GetRxGain() == DEAF_GAIN_DB)
            {
                phy->SetRxGain(gainDb);
            }
        }
    }
    else if (m_deaf.empty() && !CarriesIpv6(m_device))
    {
        for (const Ptr<WifiPhy>& phy : m_phys)
        {
            m_deaf.emplace_back(phy, phy->GetRxGain());
            phy->SetRxGain(DEAF_GAIN_DB);
        }
    }
}

void
WifiLink::Describe(manet_rs::Hardware& hardware) const
{
    const Ptr<WifiPhy> phy = m_phys.front();
    WifiModeValue mode(phy->GetDefaultMode());
    MacsOf(m_device).front()->GetWifiRemoteStationManager()->GetAttributeFailSafe("DataMode", mode);
    hardware.rate_bps = static_cast<double>(mode.Get().GetDataRate(phy->GetChannelWidth()));
    hardware.signal_w = DbmToW(phy->GetTxPowerEnd());
}

void
WifiLink::ReadAirtime(manet_rs::Readings& readings) const
{
    readings.transmitting_ns = static_cast<uint64_t>(m_transmitting.GetNanoSeconds());
    readings.receiving_ns = static_cast<uint64_t>(m_receiving.GetNanoSeconds());
}

void
WifiLink::StateLogged(Time /* start */, Time duration, WifiPhyState state)
{
    if (state == WifiPhyState::TX)
    {
        m_transmitting += duration;
    }
    else if (state == WifiPhyState::RX)
    {
        m_receiving += duration;
    }
}

void
WifiLink::Sniffed(Ptr<const Packet> /* packet */,
                  uint16_t /* frequency */,
                  WifiTxVector /* vector */,
                  MpduInfo /* aggregation */,
                  SignalNoiseDbm signal,
                  uint16_t /* station */)
{
    m_signalDbm = signal.signal;
}

} // namespace ns3::manet
