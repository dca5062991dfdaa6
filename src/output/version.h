/* The release, as the program and its results state it. */
#ifndef WHORL_OUTPUT_VERSION_H
#define WHORL_OUTPUT_VERSION_H

#define WHORL_VERSION "0.1.0"

#endif
