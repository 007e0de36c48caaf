#include "radios.h"

#include "ns3/double.h"
#include "ns3/string.h"
#include "ns3/uinteger.h"
#include "ns3/wifi-mac-helper.h"
#include "ns3/yans-wifi-helper.h"

#ifdef MANET_HAS_WAVE
#include "ns3/qos-txop.h"
#include "ns3/wave-helper.h"
#include "ns3/wave-mac-helper.h"
#include "ns3/wave-net-device.h"
#include "ns3/wifi-80211p-helper.h"
#endif

namespace ns3::manet::test
{

namespace
{

struct Amendment
{
    WifiStandard standard;
    const char* dataMode;
    const char* controlMode;
    double rateBps;
};

const Amendment&
AmendmentOf(const Radio& radio)
{
    static const std::map<std::string, Amendment> table = {
        {"b", {WIFI_STANDARD_80211b, "DsssRate2Mbps", "DsssRate1Mbps", 2e6}},
        {"a", {WIFI_STANDARD_80211a, "OfdmRate6Mbps", "OfdmRate6Mbps", 6e6}},
        {"g", {WIFI_STANDARD_80211g, "ErpOfdmRate6Mbps", "ErpOfdmRate6Mbps", 6e6}},
        {"p", {WIFI_STANDARD_80211p, "OfdmRate6MbpsBW10MHz", "OfdmRate6MbpsBW10MHz", 6e6}},
        {"n", {WIFI_STANDARD_80211n, "HtMcs0", "HtMcs0", 6.5e6}},
        {"ac", {WIFI_STANDARD_80211ac, "VhtMcs0", "OfdmRate6Mbps", 6.5e6}},
        {"ax", {WIFI_STANDARD_80211ax, "HeMcs0", "OfdmRate6Mbps", 7.3e6}}};
    return table.at(radio.standard.substr(0, radio.standard.find('-')));
}

Ptr<YansWifiChannel>
MakeChannel(const Radio& radio)
{
    YansWifiChannelHelper helper;
    helper.SetPropagationDelay("ns3::ConstantSpeedPropagationDelayModel");
    if (radio.propagation == Propagation::Disc)
    {
        helper.AddPropagationLoss("ns3::RangePropagationLossModel", "MaxRange", DoubleValue(250));
    }
    else
    {
        helper.AddPropagationLoss("ns3::LogDistancePropagationLossModel");
    }
    if (radio.propagation == Propagation::Fading)
    {
        helper.AddPropagationLoss("ns3::NakagamiPropagationLossModel");
    }
    const Ptr<YansWifiChannel> channel = helper.Create();
    helper.AssignStreams(channel, 50);
    return channel;
}

template <typename Helper>
NetDeviceContainer
Install(Helper wifi,
        YansWifiPhyHelper& phy,
        const WifiMacHelper& mac,
        const NodeContainer& nodes,
        const Radio& radio)
{
    phy.SetChannel(MakeChannel(radio));
    wifi.SetRemoteStationManager("ns3::ConstantRateWifiManager",
                                 "DataMode",
                                 StringValue(AmendmentOf(radio).dataMode),
                                 "ControlMode",
                                 StringValue(AmendmentOf(radio).controlMode),
                                 "RtsCtsThreshold",
                                 UintegerValue(radio.rtsCts ? 0 : 65535));
    const NetDeviceContainer devices = wifi.Install(phy, mac, nodes);
    // WaveHelper::AssignStreams crashes.
    if constexpr (std::is_base_of_v<WifiHelper, Helper>)
    {
        wifi.AssignStreams(devices, 100);
    }
    return devices;
}

#ifdef MANET_HAS_WAVE
NetDeviceContainer
InstallVehicular(const NodeContainer& nodes, const Radio& radio)
{
    YansWifiPhyHelper phy;
    if (radio.standard == "p")
    {
        return Install(Wifi80211pHelper::Default(),
                       phy,
                       NqosWaveMacHelper::Default(),
                       nodes,
                       radio);
    }
    if (radio.standard == "p-qos")
    {
        return Install(Wifi80211pHelper::Default(), phy, QosWaveMacHelper::Default(), nodes, radio);
    }
    YansWavePhyHelper wavePhy = YansWavePhyHelper::Default();
    const NetDeviceContainer devices =
        Install(WaveHelper::Default(), wavePhy, QosWaveMacHelper::Default(), nodes, radio);
    int64_t stream = 100;
    for (auto device = devices.Begin(); device != devices.End(); ++device)
    {
        const auto wave = DynamicCast<WaveNetDevice>(*device);
        stream += wave->GetPhy(0)->AssignStreams(stream);
        stream += wave->GetMac(SCH1)->GetQosTxop(AC_BE)->AssignStreams(stream);
        Simulator::ScheduleNow([wave] {
            wave->StartSch(SchInfo(SCH1, true, EXTENDED_CONTINUOUS));
            wave->RegisterTxProfile(TxProfile(SCH1));
        });
    }
    return devices;
}
#endif

} // namespace

std::vector<std::string>
Standards()
{
#ifdef MANET_HAS_WAVE
    return {"b", "a", "g", "p", "p-qos", "p-wave", "n", "ac", "ax"};
#else
    return {"b", "a", "g", "p", "n", "ac", "ax"};
#endif
}

double
RateBps(const Radio& radio)
{
    return AmendmentOf(radio).rateBps;
}

NetDeviceContainer
InstallRadios(const NodeContainer& nodes, const Radio& radio)
{
    const WifiStandard standard = AmendmentOf(radio).standard;
#ifdef MANET_HAS_WAVE
    if (standard == WIFI_STANDARD_80211p)
    {
        return InstallVehicular(nodes, radio);
    }
#endif
    WifiHelper wifi;
    wifi.SetStandard(standard);
    YansWifiPhyHelper phy;
    if (standard == WIFI_STANDARD_80211ac || standard == WIFI_STANDARD_80211ax)
    {
        // A narrow channel takes few packets to saturate.
        phy.Set("ChannelSettings", StringValue("{36, 20, BAND_5GHZ, 0}"));
    }
    WifiMacHelper mac;
    mac.SetType("ns3::AdhocWifiMac");
    return Install(wifi, phy, mac, nodes, radio);
}

} // namespace ns3::manet::test
