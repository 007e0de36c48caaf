#include "network.h"

#include "../model/interface-queue.h"
#include "../model/protocol-types.h"
#include "capture.h"
#include "data-tag.h"
#include "mac-rules.h"

#include "ns3/aodv-helper.h"
#include "ns3/boolean.h"
#include "ns3/config.h"
#include "ns3/constant-velocity-mobility-model.h"
#include "ns3/double.h"
#include "ns3/dsdv-helper.h"
#include "ns3/dsr-helper.h"
#include "ns3/dsr-main-helper.h"
#include "ns3/internet-stack-helper.h"
#include "ns3/ipv4-address-helper.h"
#include "ns3/manet-helper.h"
#include "ns3/manet-routing-protocol.h"
#include "ns3/olsr-helper.h"
#include "ns3/string.h"
#include "ns3/traffic-control-helper.h"
#include "ns3/uinteger.h"
#include "ns3/wifi-mac-helper.h"
#include "ns3/wifi-utils.h"
#include "ns3/yans-wifi-helper.h"

namespace ns3::manet
{

namespace
{

constexpr uint32_t FIRST_ADDRESS = 0x0a000001;

void
FollowLeg(Ptr<ConstantVelocityMobilityModel> model, const manet_rs::NodePlan* node, size_t index)
{
    const manet_rs::Leg& leg = node->legs[index];
    model->SetPosition({leg.from[0], leg.from[1], 0});
    model->SetVelocity({leg.velocity[0], leg.velocity[1], 0});
    if (index + 1 < node->legs.size())
    {
        Simulator::Schedule(NanoSeconds(node->legs[index + 1].start_ns) - Now(),
                            &FollowLeg,
                            model,
                            node,
                            index + 1);
    }
}

std::string
DsssMode(uint64_t rateBps)
{
    return "DsssRate" + (rateBps == 5500000 ? "5_5" : std::to_string(rateBps / 1000000)) + "Mbps";
}

/** A threshold that a signal of exactly this power passes, whatever the rounding. */
DoubleValue
Threshold(double watts, double offsetDb = 0)
{
    return DoubleValue(WToDbm(watts) + offsetDb - 1e-6);
}

NetDeviceContainer
InstallRadios(const NodeContainer& nodes, const manet_rs::RadioPlan& radio)
{
    YansWifiChannelHelper channel;
    channel.SetPropagationDelay("ns3::ConstantSpeedPropagationDelayModel");
    const DoubleValue frequency(radio.frequency_hz);
    if (radio.free_space)
    {
        channel.AddPropagationLoss("ns3::FriisPropagationLossModel", "Frequency", frequency);
    }
    else
    {
        channel.AddPropagationLoss("ns3::TwoRayGroundPropagationLossModel",
                                   "Frequency",
                                   frequency,
                                   "HeightAboveZ",
                                   DoubleValue(radio.antenna_height_m));
    }

    YansWifiPhyHelper phy;
    phy.SetChannel(channel.Create());
    phy.Set("TxPowerStart", DoubleValue(WToDbm(radio.tx_power_w)));
    phy.Set("TxPowerEnd", DoubleValue(WToDbm(radio.tx_power_w)));
    // The channel scales the sensitivity from 20 MHz to the 22 MHz of 802.11b.
    phy.Set("RxSensitivity", Threshold(radio.interference_w, RatioToDb(20.0 / 22.0)));
    phy.Set("CcaSensitivity", Threshold(radio.sense_w));
    phy.Set("CcaEdThreshold", Threshold(radio.sense_w));
    phy.SetPreambleDetectionModel("ns3::ThresholdPreambleDetectionModel",
                                  "MinimumRssi",
                                  Threshold(radio.receive_w),
                                  "Threshold",
                                  DoubleValue(radio.capture_db));

    // The MAC holds only the packet in service. The rest wait in an InterfaceQueue.
    Config::SetDefault("ns3::WifiMacQueue::MaxSize", StringValue("1p"));
    Config::SetDefault("ns3::WifiMacQueue::MaxDelay", TimeValue(Years(1)));
    const StringValue basic(DsssMode(radio.basic_rate_bps));
    WifiHelper wifi;
    wifi.SetStandard(WIFI_STANDARD_80211b);
    wifi.SetRemoteStationManager(StationManagerType().GetName(),
                                 "DataMode",
                                 StringValue(DsssMode(radio.rate_bps)),
                                 "ControlMode",
                                 basic,
                                 "NonUnicastMode",
                                 basic,
                                 "RtsCtsThreshold",
                                 UintegerValue(radio.rts_cts ? 0 : 65535));
    WifiMacHelper mac;
    mac.SetType("ns3::AdhocWifiMac");
    const NetDeviceContainer devices = wifi.Install(phy, mac, nodes);
    for (auto node = nodes.Begin(); node != nodes.End(); ++node)
    {
        ApplyMacRules(DeviceOf(*node), WifiMode(basic.Get()));
    }
    HoldCaptureMargin(devices, radio.capture_db, radio.interference_w);
    wifi.AssignStreams(devices, 0);
    return devices;
}

void
InstallOurs(const NodeContainer& nodes,
            const manet_rs::RunPlan& plan,
            const std::string& protocol,
            rust::Slice<const manet_rs::Setting> settings)
{
    ManetHelper routing(protocol);
    routing.Set("LinkFeedback", BooleanValue(plan.radio.link_feedback));
    routing.Set("QuadraticDischarge", BooleanValue(plan.energy.quadratic_discharge));
    routing.Set("Range", DoubleValue(plan.radio.range_m));
    routing.Set("TransmitDraw", DoubleValue(plan.energy.tx_w));
    routing.Set("ReceiveDraw", DoubleValue(plan.energy.rx_w));
    routing.Set("IdleDraw", DoubleValue(plan.energy.idle_w));
    for (const manet_rs::Setting& setting : settings)
    {
        const auto [name, value] =
            AsAttribute(protocol, std::string(setting.name), std::string(setting.value));
        routing.Set(name, StringValue(value));
    }
    InternetStackHelper internet;
    internet.SetIpv6StackInstall(false);
    internet.SetRoutingHelper(routing);
    internet.Install(nodes);

    const auto given = [](double value) {
        return std::isnan(value) ? std::nullopt : std::optional(value);
    };
    for (const manet_rs::LinkPlan& link : plan.links)
    {
        for (size_t end : {0, 1})
        {
            nodes.Get(static_cast<uint32_t>(link.between[end]))
                ->GetObject<RoutingProtocol>()
                ->SetLinkMeasures(AddressOf(link.between[1 - end]),
                                  {given(link.cost),
                                   given(link.reliability),
                                   given(link.bandwidth_mbps),
                                   given(link.stability)});
        }
    }
}

void
InstallStock(const NodeContainer& nodes, const std::string& protocol)
{
    // By default ARP holds three packets and, once it fails, refuses a neighbour for 100 s. That
    // would be counted against the routing protocol.
    Config::SetDefault("ns3::ArpCache::WaitReplyTimeout", StringValue("100ms"));
    Config::SetDefault("ns3::ArpCache::DeadTimeout", StringValue("100ms"));
    Config::SetDefault("ns3::ArpCache::PendingQueueSize", UintegerValue(50));

    InternetStackHelper internet;
    internet.SetIpv6StackInstall(false);
    if (protocol == "ns3-aodv")
    {
        internet.SetRoutingHelper(AodvHelper());
    }
    else if (protocol == "ns3-olsr")
    {
        internet.SetRoutingHelper(OlsrHelper());
    }
    else if (protocol == "ns3-dsdv")
    {
        internet.SetRoutingHelper(DsdvHelper());
    }
    internet.Install(nodes);
    if (protocol == "ns3-dsr")
    {
        DsrHelper dsr;
        DsrMainHelper().Install(dsr, nodes);
    }
}

} // namespace

NodeContainer
BuildNetwork(const manet_rs::RunPlan& plan,
             const std::string& protocol,
             rust::Slice<const manet_rs::Setting> settings)
{
    NodeContainer nodes;
    for (const manet_rs::NodePlan& node : plan.nodes)
    {
        auto mobility = CreateObject<ConstantVelocityMobilityModel>();
        nodes.Create(1);
        nodes.Get(nodes.GetN() - 1)->AggregateObject(mobility);
        FollowLeg(mobility, &node, 0);
    }
    const NetDeviceContainer devices = InstallRadios(nodes, plan.radio);
    if (protocol.rfind("ns3-", 0) == 0)
    {
        InstallStock(nodes, protocol);
    }
    else
    {
        InstallOurs(nodes, plan, protocol, settings);
    }
    Ipv4AddressHelper("10.0.0.0", "255.0.0.0").Assign(devices);
    // Assigning an address adds ns-3's default queue disc.
    TrafficControlHelper().Uninstall(devices);
    for (auto device = devices.Begin(); device != devices.End(); ++device)
    {
        InterfaceQueue::Install(
            *device,
            static_cast<uint32_t>(plan.radio.queue_packets),
            [](Ptr<const Packet> packet) { return DataId(packet).has_value(); });
    }
    return nodes;
}

Ptr<WifiNetDevice>
DeviceOf(Ptr<Node> node)
{
    return DynamicCast<WifiNetDevice>(node->GetDevice(0));
}

Ipv4Address
AddressOf(size_t node)
{
    return Ipv4Address(FIRST_ADDRESS + static_cast<uint32_t>(node));
}

size_t
NodeOf(Ipv4Address address)
{
    return address.Get() - FIRST_ADDRESS;
}

} // namespace ns3::manet
