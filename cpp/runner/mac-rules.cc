#include "mac-rules.h"

#include "ns3/constant-rate-wifi-manager.h"
#include "ns3/net-device-queue-interface.h"
#include "ns3/simulator.h"
#include "ns3/wifi-mac-header.h"
#include "ns3/wifi-phy.h"

namespace ns3::manet
{

namespace
{

/**
 * A constant rate, and the standard's limit on attempts at an RTS. Up to ns-3.43 the MAC has no
 * such limit, so that no protocol, ours or stock, would be told of a lost neighbour as in the
 * simulator. Later releases have one, and no DoNeedRetransmission to override.
 */
class StationManager : public ConstantRateWifiManager
{
  public:
    static TypeId GetTypeId()
    {
        static TypeId type = TypeId("ns3::manet::StationManager")
                                 .SetParent<ConstantRateWifiManager>()
                                 .SetGroupName("ManetRs")
                                 .AddConstructor<StationManager>();
        return type;
    }

  private:
    static constexpr uint32_t SHORT_RETRY_LIMIT = 7;

    void DoReportRtsFailed(WifiRemoteStation*) override
    {
        m_failures++;
    }

    void DoReportRtsOk(WifiRemoteStation*, double, WifiMode, double) override
    {
        m_failures = 0;
    }

    void DoReportFinalRtsFailed(WifiRemoteStation*) override
    {
        m_failures = 0;
    }

    virtual bool DoNeedRetransmission(WifiRemoteStation*, Ptr<const Packet>, bool normally)
    {
        return normally && m_failures < SHORT_RETRY_LIMIT;
    }

    /** Those of the frame in service. */
    uint32_t m_failures{0};
};

/** Sees each frame before the MAC does. */
void
Sniffed(Ptr<WifiNetDevice> device,
        Ptr<const Packet> frame,
        uint16_t /* frequency */,
        WifiTxVector /* vector */,
        MpduInfo /* aggregation */,
        SignalNoiseDbm /* signal */,
        uint16_t /* station */)
{
    WifiMacHeader header;
    frame->PeekHeader(header);
    if (!header.HasData())
    {
        return;
    }
    // When the ad hoc MAC first meets a station, it makes every rate a basic one, and an ACK would
    // then go at the rate of the data.
    if (const auto manager = device->GetRemoteStationManager();
        manager->IsBrandNew(header.GetAddr2()))
    {
        manager->RecordDisassociated(header.GetAddr2());
    }
    // A packet may skip the backoff only if the medium stays idle, and here the ACK is about to
    // take it. ns-3 looks only as the packet is queued, so it is held back until the ACK is on the
    // air.
    const auto queue = device->GetObject<NetDeviceQueueInterface>()->GetTxQueue(0);
    if (header.GetAddr1() == Mac48Address::ConvertFrom(device->GetAddress()) && !queue->IsStopped())
    {
        queue->Stop();
        Simulator::Schedule(device->GetPhy()->GetSifs() + MicroSeconds(1),
                            &NetDeviceQueue::Wake,
                            queue);
    }
}

} // namespace

TypeId
StationManagerType()
{
    return StationManager::GetTypeId();
}

void
ApplyMacRules(Ptr<WifiNetDevice> device, WifiMode basic)
{
    device->GetRemoteStationManager()->AddBasicMode(basic);
    device->GetPhy()->TraceConnectWithoutContext("MonitorSnifferRx",
                                                 MakeBoundCallback(&Sniffed, device));
}

} // namespace ns3::manet
