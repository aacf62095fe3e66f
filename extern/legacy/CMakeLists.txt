find_package(Threads REQUIRED)

# Programs also include the headers without their folders.
set(forwarders "${CMAKE_CURRENT_BINARY_DIR}/include")

# Each sub-header of an original brings in its library's one header.
function(add_headers name)
  set(whole "#include \"${name}/${name}.h\"\n")
  file(CONFIGURE OUTPUT "${forwarders}/${name}.h" CONTENT "${whole}")
  foreach(part IN LISTS ARGN)
    file(CONFIGURE OUTPUT "${forwarders}/${name}_${part}.h" CONTENT "${whole}")
    file(CONFIGURE OUTPUT "${forwarders}/${name}/${name}_${part}.h"
      CONTENT "#include \"${name}.h\"\n")
  endforeach()
endfunction()

add_headers(flag adjoint core sampling spherbessel spherlaguerre types)
add_headers(flaglet axisym tiling transform types)
add_headers(ssht adjoint core dl error sampling types)
add_headers(s2let alloc analysis analysis_adjoint helper mw synthesis synthesis_adjoint
  tiling transform_axisym_lm transform_axisym_mw types)

function(add_legacy_library name)
  add_library(${name} SHARED ${ARGN})
  target_include_directories(${name} PRIVATE support ../core/one_sphere PUBLIC
    "$<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include;${forwarders}>")
  target_compile_options(${name} PRIVATE -fno-math-errno)
  target_link_libraries(${name} PUBLIC m PRIVATE b3core)
  if(NOT name STREQUAL "b3legacy")
    target_link_libraries(${name} PUBLIC b3legacy)
  endif()
  set_target_properties(${name} PROPERTIES
    C_VISIBILITY_PRESET hidden VERSION ${PROJECT_VERSION} SOVERSION 0)
endfunction()

add_legacy_library(b3legacy support/allocate.c support/cache.c support/errors.c support/windows.c)
target_link_libraries(b3legacy PRIVATE Threads::Threads)

# None of these four links another, so the real SSHT or S2LET can stand beside flag and flaglet.
add_legacy_library(ssht ssht/sampling.c ssht/transforms.c ssht/wigner.c)
add_legacy_library(s2let s2let/axisymmetric_lm.c s2let/helpers.c s2let/maps.c s2let/sizes.c
  s2let/tiling.c s2let/transforms.c)
add_legacy_library(flag flag/ball.c flag/bessel.c flag/radial.c flag/sampling.c)
add_legacy_library(flaglet
  flaglet/coefficients.c flaglet/kernels.c flaglet/samples.c flaglet/sizes.c)
