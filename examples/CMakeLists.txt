# Read only inside an ns-3 tree.

build_lib_example(
  NAME mpsr-example
  SOURCE_FILES mpsr-example.cc
  LIBRARIES_TO_LINK ${manet_example_modules})

build_lib_example(
  NAME manet-ns3
  SOURCE_FILES ${manet_runner_sources}
  LIBRARIES_TO_LINK ${manet_example_modules})
if(TARGET manet-ns3)
  manet_use_bridge(manet-ns3)
  target_link_libraries(manet-ns3 ${manet_bridge_libraries})
endif()

build_lib_example(
  NAME manet-gateway-example
  SOURCE_FILES manet-gateway-example.cc
  LIBRARIES_TO_LINK ${libapplications} ${libpoint-to-point})

set(manet_animation "")
if(netanim IN_LIST libs_to_build)
  set(manet_animation ${libnetanim})
endif()
build_lib_example(
  NAME manet-grid-example
  SOURCE_FILES manet-grid-example.cc
  LIBRARIES_TO_LINK ${libapplications} ${manet_animation})
if(manet_animation AND TARGET manet-grid-example)
  target_compile_definitions(manet-grid-example PRIVATE MANET_HAS_NETANIM)
endif()
