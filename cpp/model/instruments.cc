#include "instruments.h"

#include "ns3/energy-source-container.h"
#include "ns3/simulator.h"
#include "ns3/wifi-radio-energy-model.h"

namespace ns3::manet
{

Instruments::Instruments(Ptr<Node> node)
    : m_mobility(node->GetObject<MobilityModel>())
{
    const auto sources = node->GetObject<EnergySourceContainer>();
    if (sources && sources->GetN() > 0)
    {
        m_battery = sources->Get(0);
        m_remainingJ = m_battery->GetRemainingEnergy();
        // Asking a stock source makes it reschedule events, and perhaps switch the radio off in
        // the middle of a reception. It reports at every change of the radio's state anyway.
        m_traced =
            m_battery->TraceConnectWithoutContext("RemainingEnergy",
                                                  MakeCallback(&Instruments::EnergyChanged, this));
    }
}

Instruments::~Instruments()
{
    if (m_traced)
    {
        m_battery->TraceDisconnectWithoutContext("RemainingEnergy",
                                                 MakeCallback(&Instruments::EnergyChanged, this));
    }
}

manet_rs::Readings
Instruments::Read() const
{
    manet_rs::Readings readings{};
    readings.now_ns = static_cast<uint64_t>(Now().GetNanoSeconds());
    if (m_battery)
    {
        readings.has_battery = true;
        readings.capacity_j = m_battery->GetInitialEnergy();
        readings.remaining_j = m_traced ? m_remainingJ : m_battery->GetRemainingEnergy();
    }
    if (m_mobility)
    {
        const Vector position = m_mobility->GetPosition();
        const Vector velocity = m_mobility->GetVelocity();
        readings.has_motion = true;
        readings.position = {position.x, position.y};
        readings.velocity = {velocity.x, velocity.y};
    }
    return readings;
}

void
Instruments::ReadDraws(manet_rs::Hardware& hardware) const
{
    if (!m_battery)
    {
        return;
    }
    const auto models = m_battery->FindDeviceEnergyModels(WifiRadioEnergyModel::GetTypeId());
    if (models.GetN() > 0)
    {
        const auto radio = DynamicCast<WifiRadioEnergyModel>(models.Get(0));
        hardware.tx_w = radio->GetTxCurrentA() * m_battery->GetSupplyVoltage();
        hardware.rx_w = radio->GetRxCurrentA() * m_battery->GetSupplyVoltage();
    }
}

void
Instruments::EnergyChanged(double /* before */, double after)
{
    m_remainingJ = after;
}

} // namespace ns3::manet
