/*
 * An I2C bus with a make-believe MCP23017 at 0x20, for the kernel's own driver to work.
 * Its INTA is not wired. Tests reach its pins and its cable through the module's parameters.
 */
#include <linux/i2c.h>
#include <linux/irq.h>
#include <linux/module.h>
#include <linux/property.h>

/* Each is a pair of byte registers, for ports A and B. */
enum { IODIR = 0, GPIO = 9, OLAT = 10, PAIRS };

static u16 pairs[PAIRS] = { [IODIR] = 0xffff };
static ushort outside = 0xffff; /* the levels of the pins that the chip does not drive */
static uint failures; /* how many of the next transfers fail */
static bool silent; /* a failure reads as zero with no error, as older drivers reported it */
module_param(outside, ushort, 0644);
module_param(failures, uint, 0644);
module_param(silent, bool, 0644);
module_param_named(latch, pairs[OLAT], ushort, 0444);

/* The driver always moves a whole pair, low byte first. */
static int transfer(struct i2c_adapter *bus, struct i2c_msg *messages, int count)
{
	unsigned int pair = messages[0].buf[0] / 2;
	u16 value = 0;

	if (pair >= PAIRS || messages[count - 1].len != (count == 1 ? 3 : 2))
		return -EINVAL;
	pairs[GPIO] = (outside & pairs[IODIR]) | (pairs[OLAT] & ~pairs[IODIR]);
	if (failures) {
		failures--;
		if (!silent)
			return -EREMOTEIO;
	} else if (count == 1) {
		pairs[pair] = messages[0].buf[1] | messages[0].buf[2] << 8;
	} else {
		value = pairs[pair];
	}
	if (count == 2) {
		messages[1].buf[0] = value;
		messages[1].buf[1] = value >> 8;
	}
	return count;
}

static u32 functionality(struct i2c_adapter *bus)
{
	return I2C_FUNC_I2C;
}

static const struct i2c_algorithm algorithm = {
	.master_xfer = transfer,
	.functionality = functionality,
};
static struct i2c_adapter bus = { .owner = THIS_MODULE, .name = "fake", .algo = &algorithm };
static const struct property_entry properties[] = { PROPERTY_ENTRY_BOOL("interrupt-controller"), {} };
static const struct software_node node = { .properties = properties };
static struct i2c_board_info chip = { I2C_BOARD_INFO("mcp23017", 0x20), .swnode = &node };

static int __init plug_in(void)
{
	int error;

	chip.irq = irq_alloc_desc(NUMA_NO_NODE);
	if (chip.irq < 0)
		return chip.irq;
	irq_set_chip_and_handler(chip.irq, &dummy_irq_chip, handle_simple_irq);
	irq_clear_status_flags(chip.irq, IRQ_NOREQUEST);
	error = i2c_add_adapter(&bus);
	return error ?: PTR_ERR_OR_ZERO(i2c_new_client_device(&bus, &chip));
}

static void __exit take_away(void)
{
	i2c_del_adapter(&bus);
	irq_free_desc(chip.irq);
}

module_init(plug_in);
module_exit(take_away);
MODULE_DESCRIPTION("A make-believe MCP23017");
MODULE_LICENSE("GPL");
