# Inside ns-3's contrib/ this is a module. Anywhere else it is a project of its own, built against
# an installed ns-3.

set(manet_sources
  cpp/helper/manet-helper.cc
  cpp/model/codec.cc
  cpp/model/host.cc
  cpp/model/instruments.cc
  cpp/model/ip-packet.cc
  cpp/model/manet-routing-protocol.cc
  cpp/model/neighbours.cc
  cpp/model/protocol-types.cc
  cpp/model/wifi-link.cc)
set(manet_headers
  include/manet-compat.h
  include/manet-helper.h
  include/manet-routing-protocol.h)
set(manet_runner_sources
  ${CMAKE_CURRENT_LIST_DIR}/cpp/runner/manet-ns3.cc
  ${CMAKE_CURRENT_LIST_DIR}/cpp/runner/network.cc
  ${CMAKE_CURRENT_LIST_DIR}/cpp/runner/radio-battery.cc
  ${CMAKE_CURRENT_LIST_DIR}/cpp/runner/station.cc)
set(manet_test_sources tests/ns3/manet-rs-test-suite.cc)

if(NOT COMMAND build_lib)
  cmake_minimum_required(VERSION 3.16)
  project(manet-rs LANGUAGES CXX)
  include(cmake/rust-bridge.cmake)
  include(cmake/standalone.cmake)
  return()
endif()

include(cmake/rust-bridge.cmake)

# ns-3 reads this file as text to learn which modules --enable-modules=manet-rs needs, so those of
# the examples are named here too.
set(manet_example_modules ${libaodv} ${libapplications} ${libdsdv} ${libdsr} ${libolsr})

build_lib(
  LIBNAME manet-rs
  SOURCE_FILES ${manet_sources}
  HEADER_FILES ${manet_headers}
  LIBRARIES_TO_LINK ${libenergy} ${libinternet} ${libmobility} ${libwifi} ${manet_bridge_libraries}
  TEST_SOURCES ${manet_test_sources})

foreach(target libmanet-rs libmanet-rs-obj manet-rs)
  if(TARGET ${target})
    manet_use_bridge(${target})
  endif()
endforeach()
