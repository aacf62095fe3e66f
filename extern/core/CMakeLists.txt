find_package(Threads REQUIRED)

# Compiled once, for the shared library and for the Python extension.
add_library(b3core_objects OBJECT
  ball.c degree_stage.c fourier_anywhere.c fourier_even.c fourier_plan.c fourier_program.c
  fourier_rader.c harmonics.c legendre.c
  memory.c packing.c pool.c radial.c radial_product.c ring_stage.c scale_stage.c solver_steps.c
  sphere.c status.c system.c table.c tiling.c transform.c wavelets.c wavelets_plan.c line_search.c
  one_sphere/order_stage.c one_sphere/plan.c one_sphere/quadrature_stage.c one_sphere/sampling.c
  one_sphere/scales.c one_sphere/seeds.c one_sphere/wavelets.c one_sphere/wavelets_plan.c
  one_sphere/wigner.c
  points/bands.c points/data.c points/orders.c points/plan.c points/run.c points/shape.c
  points/tables.c points/taps.c runs.c runs_pass.c kernels/dispatch.c kernels/portable.c)
target_include_directories(b3core_objects PUBLIC include .)
if(B3_POSIX_ONLY)
  # The C library then declares nothing beyond POSIX, so a stray call does not compile.
  target_compile_definitions(b3core_objects PRIVATE B3_POSIX_ONLY _XOPEN_SOURCE=700)
endif()
target_compile_options(b3core_objects PRIVATE -ffp-contract=fast -fno-math-errno)
target_link_libraries(b3core_objects PUBLIC Threads::Threads m)
set_target_properties(b3core_objects PROPERTIES C_VISIBILITY_PRESET hidden)

if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64|amd64")
  target_sources(b3core_objects PRIVATE kernels/avx2.c kernels/avx512.c)
  target_compile_definitions(b3core_objects PRIVATE B3_X86_KERNELS)
  set_source_files_properties(kernels/avx2.c PROPERTIES COMPILE_OPTIONS "-mavx2;-mfma")
  set_source_files_properties(kernels/avx512.c PROPERTIES COMPILE_OPTIONS "-mavx512f;-mfma")
endif()

add_library(b3core SHARED)
target_link_libraries(b3core PRIVATE b3core_objects)
target_include_directories(b3core PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
set_target_properties(b3core PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 0)
if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
  # The pool's threads outlive any dlclose.
  target_link_options(b3core PRIVATE "LINKER:-z,nodelete")
endif()
