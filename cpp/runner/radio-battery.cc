#include "radio-battery.h"

#include "ns3/simulator.h"
#include "ns3/wifi-net-device.h"
#include "ns3/wifi-phy-state-helper.h"

namespace ns3::manet
{

RadioBattery::RadioBattery(Ptr<WifiPhy> phy,
                           const manet_rs::EnergyPlan& draws,
                           double capacityJ,
                           std::function<void()> died)
    : m_draws(draws),
      m_capacityJ(capacityJ),
      m_died(std::move(died))
{
    phy->GetState()->TraceConnectWithoutContext("State",
                                                MakeCallback(&RadioBattery::StateLogged, this));
    if (capacityJ > 0)
    {
        Simulator::ScheduleWithContext(phy->GetDevice()->GetNode()->GetId(),
                                       Time(),
                                       &RadioBattery::Watch,
                                       this);
    }
}

void
RadioBattery::SetOn(bool on)
{
    m_onBefore += m_on ? Now() - m_onSince : Time();
    m_onSince = Now();
    m_on = on;
}

double
RadioBattery::GetUsedEnergy() const
{
    const Time idle =
        m_onBefore + (m_on ? Now() - m_onSince : Time()) - m_transmitting - m_receiving;
    const double used = m_transmitting.GetSeconds() * m_draws.tx_w +
                        m_receiving.GetSeconds() * m_draws.rx_w +
                        idle.GetSeconds() * m_draws.idle_w;
    return m_capacityJ > 0 ? std::min(used, m_capacityJ) : used;
}

double
RadioBattery::GetSupplyVoltage() const
{
    // Draws are given in watts, so any voltage would do.
    return 1;
}

double
RadioBattery::GetInitialEnergy() const
{
    return m_capacityJ;
}

double
RadioBattery::GetRemainingEnergy()
{
    return m_capacityJ - GetUsedEnergy();
}

double
RadioBattery::GetEnergyFraction()
{
    return GetRemainingEnergy() / m_capacityJ;
}

void
RadioBattery::UpdateEnergySource()
{
    if (m_died && m_capacityJ > 0 && GetRemainingEnergy() <= 0)
    {
        Simulator::ScheduleNow(std::exchange(m_died, nullptr));
    }
}

void
RadioBattery::StateLogged(Time /* start */, Time duration, WifiPhyState state)
{
    if (m_on && state == WifiPhyState::TX)
    {
        m_transmitting += duration;
        UpdateEnergySource();
    }
    else if (m_on && state == WifiPhyState::RX)
    {
        // ns-3 enters RX only after the preamble and PHY header.
        m_receiving += MicroSeconds(192) + duration;
        UpdateEnergySource();
    }
}

/** Catches a battery that idling empties, by looking at the earliest time at which it could. */
void
RadioBattery::Watch()
{
    UpdateEnergySource();
    if (m_died && m_draws.idle_w > 0)
    {
        const double lasts =
            GetRemainingEnergy() / std::max({m_draws.tx_w, m_draws.rx_w, m_draws.idle_w});
        Simulator::Schedule(Seconds(std::clamp(lasts, 1e-3, 1e3)), &RadioBattery::Watch, this);
    }
}

} // namespace ns3::manet
