#include "capture.h"

#include "ns3/channel.h"
#include "ns3/error-model.h"
#include "ns3/mobility-model.h"
#include "ns3/pointer.h"
#include "ns3/propagation-loss-model.h"
#include "ns3/simulator.h"
#include "ns3/wifi-net-device.h"
#include "ns3/wifi-phy-state-helper.h"
#include "ns3/wifi-phy.h"
#include "ns3/wifi-utils.h"

#include <algorithm>
#include <deque>
#include <vector>

namespace ns3::manet
{

namespace
{

constexpr double LIGHT_MPS = 299792458;

/** The recent transmissions of all nodes. */
class Air : public SimpleRefCount<Air>
{
  public:
    Air(Ptr<PropagationLossModel> loss, double marginDb, double floorW)
        : m_loss(loss),
          m_margin(DbToRatio(marginDb)),
          m_floorW(floorW)
    {
    }

    /** A transmission is logged as it starts. */
    void StateLogged(WifiPhy* sender, Time start, Time duration, WifiPhyState state)
    {
        if (state != WifiPhyState::TX)
        {
            return;
        }
        m_longest = std::max(m_longest, duration);
        while (!m_recent.empty() && m_recent.front().end + m_longest + MilliSeconds(1) < start)
        {
            m_recent.pop_front();
        }
        m_recent.push_back({sender, start, start + duration});
    }

    /** Whether the frame that ends now at `receiver` lost its margin at any time. */
    bool Spoils(const WifiPhy* receiver) const
    {
        const std::vector<Signal> signals = SignalsAt(receiver);
        const Signal* wanted = nullptr;
        for (const Signal& signal : signals)
        {
            const bool endsNow = Abs(signal.end - Now()) < MicroSeconds(1);
            if (endsNow && (!wanted || signal.powerW > wanted->powerW))
            {
                wanted = &signal;
            }
        }
        // The sum is greatest just as some signal starts.
        return wanted && std::any_of(signals.begin(), signals.end(), [&](const Signal& later) {
                   if (later.start < wanted->start || later.start >= wanted->end)
                   {
                       return false;
                   }
                   double othersW = 0;
                   for (const Signal& other : signals)
                   {
                       const bool on = other.start <= later.start && later.start < other.end;
                       othersW += on && &other != wanted ? other.powerW : 0;
                   }
                   return wanted->powerW < m_margin * othersW;
               });
    }

  private:
    struct Transmission
    {
        const WifiPhy* sender;
        Time start;
        Time end;
    };

    struct Signal
    {
        Time start;
        Time end;
        double powerW;
    };

    std::vector<Signal> SignalsAt(const WifiPhy* receiver) const
    {
        std::vector<Signal> signals;
        const Ptr<MobilityModel> here = receiver->GetMobility();
        for (const auto& [sender, start, end] : m_recent)
        {
            const Ptr<MobilityModel> there = sender->GetMobility();
            const double sentDbm = sender->GetTxPowerStart() + sender->GetTxGain();
            const double powerW = DbmToW(m_loss->CalcRxPower(sentDbm, there, here));
            if (sender != receiver && powerW >= m_floorW)
            {
                const Time delay = Seconds(here->GetDistanceFrom(there) / LIGHT_MPS);
                signals.push_back({start + delay, end + delay, powerW});
            }
        }
        return signals;
    }

    Ptr<PropagationLossModel> m_loss;
    double m_margin;
    double m_floorW;
    Time m_longest;
    std::deque<Transmission> m_recent;
};

/** The PHY asks it about each frame that ns-3's own error model has let through. */
class CaptureRule : public ErrorModel
{
  public:
    CaptureRule(Ptr<Air> air, const WifiPhy* phy)
        : m_air(air),
          m_phy(phy)
    {
    }

  private:
    bool DoCorrupt(Ptr<Packet>) override
    {
        return m_air->Spoils(m_phy);
    }

    void DoReset() override
    {
    }

    Ptr<Air> m_air;
    const WifiPhy* m_phy;
};

} // namespace

void
HoldCaptureMargin(const NetDeviceContainer& devices, double marginDb, double floorW)
{
    PointerValue loss;
    devices.Get(0)->GetChannel()->GetAttribute("PropagationLossModel", loss);
    const auto air = Create<Air>(loss.Get<PropagationLossModel>(), marginDb, floorW);
    for (auto device = devices.Begin(); device != devices.End(); ++device)
    {
        WifiPhy* phy = PeekPointer(DynamicCast<WifiNetDevice>(*device)->GetPhy());
        phy->GetState()->TraceConnectWithoutContext("State",
                                                    MakeCallback(&Air::StateLogged, air).Bind(phy));
        phy->SetPostReceptionErrorModel(CreateObject<CaptureRule>(air, phy));
    }
}

} // namespace ns3::manet
