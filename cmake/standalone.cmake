# The module, its programs and its tests, against an installed ns-3.

find_package(ns3 CONFIG QUIET)
if(NOT ns3_FOUND)
  message(FATAL_ERROR
    "manet-rs found no installed ns-3. Install one (on Debian: libns3-dev, ns3, libgsl-dev, "
    "libsqlite3-dev and libxml2-dev), or name it with -Dns3_DIR, or clone manet-rs into the "
    "contrib folder of an ns-3 source tree.")
endif()

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
option(MANET_WERROR "Treat compiler warnings as errors" OFF)
add_compile_options(-Wall -Wextra -Wpedantic -Wshadow $<$<BOOL:${MANET_WERROR}>:-Werror>)

# Programs include "ns3/manet-rs-module.h", as they would in a tree.
set(include_dir "${CMAKE_CURRENT_BINARY_DIR}/include")
set(module_header "")
foreach(header ${manet_headers})
  get_filename_component(name ${header} NAME)
  configure_file(${header} "${include_dir}/ns3/${name}" COPYONLY)
  string(APPEND module_header "#include \"${name}\"\n")
endforeach()
file(GENERATE OUTPUT "${include_dir}/ns3/manet-rs-module.h" CONTENT "${module_header}")

add_library(manet-rs SHARED ${manet_sources})
manet_use_bridge(manet-rs)
target_include_directories(manet-rs PUBLIC "${include_dir}")
target_link_libraries(manet-rs
  PUBLIC ns3::libenergy ns3::libinternet ns3::libmobility ns3::libwifi
  PRIVATE ${manet_bridge_libraries})

add_executable(mpsr-example examples/mpsr-example.cc)
target_link_libraries(mpsr-example manet-rs ns3::libaodv ns3::libapplications ns3::libdsr)

add_executable(manet-ns3 ${manet_runner_sources})
manet_use_bridge(manet-ns3)
target_link_libraries(manet-ns3
  manet-rs ns3::libaodv ns3::libdsdv ns3::libdsr ns3::libolsr ${manet_bridge_libraries})

option(MANET_TESTS "Build the module's tests, for ctest" OFF)
if(MANET_TESTS)
  enable_testing()
  add_executable(manet-rs-tests tests/ns3/main.cc ${manet_test_sources})
  target_link_libraries(manet-rs-tests manet-rs)
  add_test(NAME suite COMMAND manet-rs-tests --suite=manet-rs --verbose)
  # ns-3's test runner looks for a tree, which it knows by these two files.
  file(TOUCH "${CMAKE_CURRENT_BINARY_DIR}/VERSION" "${CMAKE_CURRENT_BINARY_DIR}/LICENSE")

  add_test(NAME rust-error-is-fatal COMMAND sh -c "\"$0\" --bad-setting 2>&1 || true"
           $<TARGET_FILE:manet-rs-tests>)
  set_tests_properties(rust-error-is-fatal PROPERTIES
    PASS_REGULAR_EXPRESSION "manet-rs \\(dsr\\): cache: is tree, but must be one of link, path")
endif()
