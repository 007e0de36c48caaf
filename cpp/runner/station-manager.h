#ifndef MANET_STATION_MANAGER_H
#define MANET_STATION_MANAGER_H

#include "ns3/constant-rate-wifi-manager.h"

namespace ns3::manet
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

} // namespace ns3::manet

#endif
