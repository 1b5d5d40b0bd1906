/* Tells the master when two logins reach one vantage point. */
#pragma once

enum { MACHINE_TEXT_SIZE = 17 };

/* A hash of the kernel's boot ID and this process's network namespace, in hexadecimal. It is a
 * label, and neither a secret nor a proof. Empty where either cannot be read. */
void machine_identify(char text[MACHINE_TEXT_SIZE]);
