# Finds an installed ns-3, and defines manet_ns3_modules() to name its libraries. Projects that use
# an installed manet-rs read this file too.
#
# The CMake files that ns-3 installs name paths that need not exist, and their targets' names differ
# between releases, so this looks for the headers and libraries themselves.

find_path(MANET_NS3_INCLUDE_DIR ns3/core-module.h HINTS "${MANET_NS3_PREFIX}" PATH_SUFFIXES include)
set(manet_ns3_core "")
if(MANET_NS3_INCLUDE_DIR)
  get_filename_component(manet_ns3_root "${MANET_NS3_INCLUDE_DIR}" DIRECTORY)
  foreach(folder lib lib64 lib/${CMAKE_LIBRARY_ARCHITECTURE})
    file(GLOB found "${manet_ns3_root}/${folder}/libns3*-core*${CMAKE_SHARED_LIBRARY_SUFFIX}")
    list(APPEND manet_ns3_core ${found})
  endforeach()
endif()
if(NOT manet_ns3_core)
  unset(MANET_NS3_INCLUDE_DIR CACHE)
  message(FATAL_ERROR
    "manet-rs found no installed ns-3. Install one (on Debian: libns3-dev), or name its folder with "
    "-DMANET_NS3_PREFIX, or clone manet-rs into the contrib folder of an ns-3 source tree.")
endif()
list(GET manet_ns3_core 0 manet_ns3_core)

# The headers of 3.37 to 3.40 do not compile as C++20, and later ones need it. From 3.46 it is C++23.
# Debian leaves the release out of the libraries' names, so a header that 3.43 added serves as a sign.
if(EXISTS "${MANET_NS3_INCLUDE_DIR}/ns3/demangle.h")
  set(manet_cxx_standard 20)
else()
  set(manet_cxx_standard 17)
endif()
get_filename_component(manet_ns3_name "${manet_ns3_core}" NAME)
if(manet_ns3_name MATCHES "^libns3\\.([0-9]+)")
  if(CMAKE_MATCH_1 GREATER_EQUAL 46)
    set(manet_cxx_standard 23)
  elseif(CMAKE_MATCH_1 GREATER_EQUAL 41)
    set(manet_cxx_standard 20)
  endif()
endif()

# Sets `result` to the libraries of those of the named modules that this ns-3 has.
function(manet_ns3_modules result)
  get_filename_component(folder "${manet_ns3_core}" DIRECTORY)
  set(libraries "")
  foreach(module ${ARGN})
    string(REPLACE "-core" "-${module}" name "${manet_ns3_name}")
    if(EXISTS "${folder}/${name}")
      list(APPEND libraries "${folder}/${name}")
    endif()
  endforeach()
  set(${result} ${libraries} PARENT_SCOPE)
endfunction()

if(NOT TARGET manet-rs::ns3)
  manet_ns3_modules(libraries
    core network stats traffic-control internet mobility propagation energy wifi applications)
  add_library(manet-rs::ns3 INTERFACE IMPORTED)
  set_target_properties(manet-rs::ns3 PROPERTIES
    INTERFACE_INCLUDE_DIRECTORIES "${MANET_NS3_INCLUDE_DIR}"
    INTERFACE_LINK_LIBRARIES "${libraries}"
    INTERFACE_COMPILE_FEATURES cxx_std_${manet_cxx_standard})
endif()
