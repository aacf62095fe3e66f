cmake_minimum_required(VERSION 3.18)
project(b3inv LANGUAGES C)

find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)

# The package carries the C libraries for users to link against.
set(CMAKE_INSTALL_LIBDIR flagpy/c/lib)
set(CMAKE_INSTALL_INCLUDEDIR flagpy/c/include)
add_subdirectory(extern)

add_custom_command(
  OUTPUT _core.c
  COMMAND Python::Interpreter -m cython -3 --module-name flagpy._core
          "${CMAKE_CURRENT_SOURCE_DIR}/flagpy/_core.pyx" -o _core.c
  DEPENDS flagpy/_core.pyx flagpy/_one_sphere.pxi flagpy/_b3core.pxd
  VERBATIM)
python_add_library(_core MODULE "${CMAKE_CURRENT_BINARY_DIR}/_core.c" WITH_SOABI)
target_link_libraries(_core PRIVATE b3core_objects)
install(TARGETS _core DESTINATION flagpy)
